//! The nodes for literals and preferences: why one holds, and why one does not.

use std::rc::Rc;

use vlp_ir::{Predicate, Term, Terms};

use super::{Story, Topic};
use crate::spell::written_pair;
use crate::world::{Instance, Way, preference};
use crate::{Kind, Node, Result, Role};

/// `p(X) :- p(X+1)` could be followed for ever, so only this many steps may lead into the unknown.
/// The output says where it stopped: the last node is marked as cut.
const GUESSES: usize = 4;

impl<'a> Story<'a> {
    /// The node that says whether the atom holds.
    pub fn literal(&mut self, atom: Term) -> Result<usize> {
        if let Some(&id) = self.literals.get(&atom) {
            return Ok(id);
        }
        let spelled = self.spell(atom);
        let id = if !self.world.holds(atom)? {
            let text = match self.world.has_wildcard(atom) {
                true => format!("nothing of the form {spelled} holds"),
                false => format!("{spelled} does not hold"),
            };
            let topic = self.world.answer.map(|_| Topic::Absent(atom));
            self.add(Node { subject: Some(spelled), ..Node::new(Kind::Absent, text) }, topic)
        } else if let Some((pair, false)) = preference(atom, self.world.terms) {
            self.preference(atom, pair)?
        } else {
            let way = self.world.prove(atom)?;
            let (kind, text, span) = match way {
                Way::Fact(span) => (Kind::Fact, format!("{spelled} is a fact"), Some(span)),
                Way::Antisymmetry(_) => (
                    Kind::Derived,
                    format!("{spelled} holds, as the opposite preference does"),
                    None,
                ),
                Way::Unaccounted => (
                    Kind::Derived,
                    format!("{spelled} holds by the strategy {}", self.strategy),
                    None,
                ),
                _ => (Kind::Derived, format!("{spelled} holds"), None),
            };
            let topic =
                matches!(way, Way::Rule(_) | Way::Antisymmetry(_)).then_some(Topic::Holds(way));
            let quote = self.world.speller.quote(span);
            self.add(Node { subject: Some(spelled), quote, ..Node::new(kind, text) }, topic)
        };
        self.literals.insert(atom, id);
        Ok(id)
    }

    /// A node that says that the second name outranks the first, and nothing more.
    pub(super) fn outranking(&mut self, pair: [Term; 2]) -> Node {
        let atom = self.world.terms.atom(Predicate::PREC, &pair);
        let (speller, terms) = (&self.world.speller, &*self.world.terms);
        let [lower, higher] = pair.map(|name| speller.name(name, terms));
        let is_written = pair.iter().all(|&name| speller.written_name(name, terms).is_some());
        let is_plural = !is_written && written_pair(pair, terms).is_some();
        if lower == higher && pair[0] != pair[1] && !is_plural {
            return Node::new(
                Kind::Preference,
                format!("one instance of {higher} outranks another"),
            );
        }
        let text = format!("{higher} {} {lower}", if is_plural { "outrank" } else { "outranks" });
        Node { subject: is_written.then(|| self.spell(atom)), ..Node::new(Kind::Preference, text) }
    }

    fn preference(&mut self, atom: Term, pair: [Term; 2]) -> Result<usize> {
        let (mut node, steps) = (self.outranking(pair), self.steps(atom)?);
        let (span, topic) = match (&steps[..], self.world.prove(atom)?) {
            (&[only], _) if only != atom && self.spell(only) == self.spell(atom) => {
                return self.literal(only);
            }
            (&[only], Way::Fact(span)) if only == atom => (Some(span), None),
            (&[only], Way::Rule(instance)) if only == atom => {
                match self.world.source(instance.source) {
                    source if source.role == vlp_rules::Role::Prefer => (source.span, None),
                    _ => (None, Some(Topic::Holds(Way::Rule(instance)))),
                }
            }
            (_, Way::Unaccounted) => (None, None),
            _ => (None, Some(Topic::Steps(steps))),
        };
        node.quote = self.world.speller.quote(span);
        Ok(self.add(node, topic))
    }

    /// The written preferences that a preference is made of, from the bottom up.
    fn steps(&mut self, atom: Term) -> Result<Vec<Term>> {
        let is_written = |atom, terms: &Terms| {
            preference(atom, terms).is_some_and(|(pair, _)| written_pair(pair, terms) == Some(pair))
        };
        let (mut pending, mut steps) = (vec![atom], Vec::new());
        while let Some(atom) = pending.pop() {
            match self.world.prove(atom)? {
                // A long order is mostly of this kind, and needs no proof for each step.
                Way::Transitivity(chain)
                    if chain.is_certain
                        && chain.steps.iter().all(|&step| is_written(step, self.world.terms)) =>
                {
                    steps.extend(chain.steps.iter());
                }
                Way::Transitivity(chain) => pending.extend(chain.steps.iter().rev()),
                _ if is_written(atom, self.world.terms) => steps.push(atom),
                Way::Rule(instance) => pending.extend(&instance.prerequisites),
                _ => {}
            }
        }
        Ok(steps)
    }

    pub(super) fn explain_way(&mut self, id: usize, way: Way<'a>) -> Result<()> {
        match way {
            Way::Rule(instance) => self.link_rule(id, Role::Rule, instance).map(drop),
            Way::Antisymmetry(opposite) => self.link_all(id, Role::Prerequisite, [opposite]),
            _ => Ok(()),
        }
    }

    pub(super) fn explain_absence(&mut self, id: usize, atom: Term) -> Result<()> {
        let is_pattern = self.world.has_wildcard(atom);
        let (attempts, has_more) = self.world.attempts(atom, self.question.width)?;
        let axioms = if is_pattern { None } else { self.missing_for_axioms(atom)? };
        if attempts.is_empty() && axioms.is_none() {
            let is_preference = preference(atom, self.world.terms).is_some();
            let cause = if is_preference {
                "no preference or chain of them says so"
            } else {
                "no rule or fact gives it"
            };
            self.nodes[id].text += &format!(": {cause}");
            return Ok(());
        } else if self.cut(id) {
            return Ok(());
        } else if self.trail.guesses > GUESSES && !self.is_familiar(atom) {
            self.nodes[id].is_cut = true;
            return Ok(());
        }
        let mut is_a_choice = false;
        for instance in attempts {
            let rule = self.link_rule(id, Role::Rule, Rc::new(instance))?;
            is_a_choice |= self.nodes[rule].kind == Kind::NotChosen;
        }
        if has_more {
            self.link_rest(id, "and more instances".to_owned());
        }
        self.link_all(id, Role::Prerequisite, axioms)?;
        if is_a_choice && !is_pattern {
            let width = self.question.width;
            let constraints = self.world.objections(atom, width.saturating_add(1))?;
            for constraint in constraints.iter().take(width) {
                self.objection(id, atom, constraint)?;
            }
            if constraints.len() > width {
                self.link_rest(id, "and more constraints".to_owned());
            }
        }
        Ok(())
    }

    /// A preference without which antisymmetry or transitivity cannot give the atom.
    fn missing_for_axioms(&mut self, atom: Term) -> Result<Option<Term>> {
        Ok(match preference(atom, self.world.terms) {
            Some(([lower, higher], true)) => {
                Some(self.world.terms.atom(Predicate::PREC, &[higher, lower]))
            }
            Some((pair, false)) => {
                let chain = self.world.possible_chain(pair);
                let terms = &*self.world.terms;
                let gaps = chain
                    .steps
                    .iter()
                    .copied()
                    .filter(|&step| step != atom && !self.world.is_stated(step));
                let gap =
                    gaps.filter_map(|step| written_pair(preference(step, terms)?.0, terms)).next();
                gap.map(|pair| self.world.terms.atom(Predicate::PREC, &pair))
                    .filter(|&gap| gap != atom)
            }
            None => None,
        })
    }

    fn objection(&mut self, id: usize, atom: Term, constraint: &Instance<'a>) -> Result<()> {
        let (needs, defeaters) = (&constraint.prerequisites, &constraint.defeaters);
        let node = match self.world.source(constraint.source).role {
            vlp_rules::Role::Consistency => {
                Node::new(Kind::Blamed, "it would clash with its strong negation")
            }
            _ => self.rule_node(constraint, Kind::Blamed, "would rule it out"),
        };
        let objection = self.add(node, None);
        self.link(id, Role::Part, objection);
        self.trail.links += 1;
        if !self.cut(objection) {
            self.link_all(
                objection,
                Role::Prerequisite,
                needs.iter().copied().filter(|&need| need != atom),
            )?;
            self.link_all(objection, Role::Defeater, defeaters.iter().copied())?;
        }
        self.trail.links -= 1;
        Ok(())
    }

    /// Whether every argument is one that some possible atom has. There are only so many such atoms.
    fn is_familiar(&mut self, atom: Term) -> bool {
        let (grounding, any) = (self.world.grounding, self.world.any);
        let known = self.vocabulary.get_or_insert_with(|| {
            let rows = grounding
                .relations()
                .flat_map(|relation| (0..relation.count()).map(|row| relation.row(row)));
            rows.flatten().copied().chain([any]).collect()
        });
        self.world.terms.args(atom).iter().all(|arg| known.contains(arg))
    }
}
