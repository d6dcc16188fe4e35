//! The nodes for instances of rules: what each needed, and what beat it.

use std::collections::VecDeque;
use std::rc::Rc;

use vlp_ir::{AtomName, HashSet, Predicate, Term};
use vlp_rules::rule::{Head, NestedKind};
use vlp_syntax::ast::Sign;

use super::{Story, Topic};
use crate::answer::Answer;
use crate::world::{Condition, Instance, Obstacle, Way, preference};
use crate::{Kind, Node, Result, Role};

/// How many literals are searched for the named rules behind a defeater, and how many of those are
/// tried. If that leaves some out and no preference was found, the output says that it stopped.
const SEARCHED: usize = 32;

/// The named rules that a literal comes from most directly.
#[derive(Default)]
pub(super) struct Origins<'a> {
    rules: Vec<Rc<Instance<'a>>>,
    /// Whether there may be more.
    is_cut: bool,
}

/// Why a defeated or withheld rule lost.
#[derive(Default)]
struct Loss<'a> {
    defeater: Option<Term>,
    winner: Option<Rc<Instance<'a>>>,
    /// That the winner outranks the loser.
    preference: Option<Term>,
    /// Whether a rival that was not looked at may outrank the loser.
    is_cut: bool,
}

impl<'a> Story<'a> {
    /// Adds a root for each rule that lost although it had its prerequisites, and counts them all.
    pub fn conflicts(&mut self, answer: &'a Answer) -> Result<usize> {
        let (program, reading, terms) = (&answer.program, answer.reading(), &*self.world.terms);
        let is_lost = |lit: &vlp_ir::Lit| {
            let is_directive = matches!(program.atoms[lit.atom().index()], AtomName::Literal(term) if terms.is_internal(term));
            !reading.holds(*lit) && !is_directive
        };
        let losers = program.rules().filter(|(id, rule)| {
            rule.origin.source().is_some()
                && rule.head.iter().any(is_lost)
                && reading.is_applicable(rule)
                && !answer.fires(*id)
        });
        let mut losers: Vec<_> =
            losers.map(|(id, rule)| (rule.name.is_none(), rule.origin.source(), id)).collect();
        losers.retain(|(_, source, _)| {
            source.is_some_and(|id| self.world.source(id).role != vlp_rules::Role::Prefer)
        });
        losers.sort_unstable();
        for &(.., id) in losers.iter().take(self.question.width) {
            let Some(instance) = self.world.recover(id, program)?.map(Rc::new) else { continue };
            let (loss, loser) = (self.loss(&instance)?, self.label(&instance));
            let text = match (&loss.winner, loss.preference, loss.defeater) {
                (Some(winner), Some(_), _) => {
                    format!("{loser} gives way to {}, which outranks it", self.label(winner))
                }
                (_, None, Some(defeater)) if loss.is_cut => format!(
                    "{loser} gives way to {}, and the search for a preference was cut short",
                    self.spell(defeater)
                ),
                (Some(winner), None, _) => format!(
                    "{loser} gives way to {}, and no preference says so",
                    self.label(winner)
                ),
                (None, _, Some(defeater)) => {
                    format!("{loser} gives way to {}", self.spell(defeater))
                }
                (None, _, None) => {
                    format!("{loser} is held back by the strategy {}", self.strategy)
                }
            };
            let about =
                instance.head.map_or(String::new(), |head| format!("{}: ", self.spell(head)));
            let root = self.add(Node::new(Kind::Note, about + &text), None);
            self.roots.push(root);
            self.trail.links = 1;
            self.link_rule(root, Role::Part, instance)?;
        }
        if losers.len() > self.question.width {
            let rest = self.rest(format!("and {} more", losers.len() - self.question.width));
            self.roots.push(rest);
        }
        Ok(losers.len())
    }

    pub(super) fn link_rule(
        &mut self,
        from: usize,
        role: Role,
        instance: Rc<Instance<'a>>,
    ) -> Result<usize> {
        let source = self.world.source(instance.source);
        let is_chosen =
            |story: &mut Self| instance.head.map_or(Ok(true), |head| story.world.holds(head));
        let (kind, verb) = if instance.obstacle.is_some() {
            (Kind::Inapplicable, "is inapplicable".to_owned())
        } else if !self.derived_defeaters(&instance)?.is_empty() {
            (Kind::Defeated, "is defeated".to_owned())
        } else if self.world.withheld_as(&instance).is_some() {
            (Kind::Withheld, format!("is held back by the strategy {}", self.strategy))
        } else if !matches!(source.rule.head, Head::Group(_)) {
            (Kind::Applied, "applies".to_owned())
        } else if is_chosen(self)? {
            (Kind::Applied, "applies, and chooses it".to_owned())
        } else {
            (Kind::NotChosen, "applies, but does not choose it".to_owned())
        };
        let missing =
            if let Some(Obstacle::Missing(atom)) = instance.obstacle { Some(atom) } else { None };
        let written = instance
            .bindings
            .iter()
            .zip(&source.rule.vars)
            .filter(|(_, name)| **name != Term::NONE);
        let terms = written
            .map(|(value, _)| value)
            .chain(&instance.prerequisites)
            .chain(&instance.defeaters);
        let terms =
            terms.copied().chain([instance.name, instance.head, missing].into_iter().flatten());
        let key = (source.span, kind.as_str(), terms.collect());
        let id = match self.rules.get(&key) {
            Some(&id) => id,
            None => {
                let node = self.rule_node(&instance, kind, &verb);
                let id = self.add(node, Some(Topic::Rule(instance)));
                *self.rules.entry(key).or_insert(id)
            }
        };
        self.link(from, role, id);
        Ok(id)
    }

    pub(super) fn rule_node(&mut self, instance: &Instance<'a>, kind: Kind, verb: &str) -> Node {
        let source = self.world.source(instance.source);
        let is_fact = source.role == vlp_rules::Role::RankedFact;
        let span = instance
            .head
            .filter(|_| is_fact)
            .and_then(|head| self.world.place_of_fact(head))
            .or(source.span);
        let (speller, terms) = (&self.world.speller, &*self.world.terms);
        let subject = instance
            .name
            .and_then(|name| speller.written_name(name, terms))
            .map(|name| terms.to_text(name));
        let who = match (&subject, &source.rule.head) {
            (Some(name), Head::Constraint) => format!("constraint {name}"),
            (Some(name), _) => format!("rule {name}"),
            (None, Head::Constraint) => "a constraint".to_owned(),
            (None, _) if is_fact => "a fact".to_owned(),
            (None, _) => "a rule".to_owned(),
        };
        let is_written = |&(&name, &value): &(&Term, &Term)| {
            ![Term::NONE, self.world.any].contains(&name)
                && value != Term::NONE
                && !terms.is_internal(value)
        };
        let bindings = source.rule.vars.iter().zip(&instance.bindings).filter(is_written);
        let bindings = bindings
            .map(|(&name, &value)| (terms.name(name).to_owned(), terms.to_text(value)))
            .collect();
        let text = if verb.is_empty() { who } else { format!("{who} {verb}") };
        Node { subject, quote: speller.quote(span), bindings, ..Node::new(kind, text) }
    }

    pub(super) fn explain_rule(&mut self, id: usize, instance: &Instance<'a>) -> Result<()> {
        let lists = [&instance.prerequisites, &instance.defeaters, &instance.assumptions];
        let is_bare = lists.iter().all(|list| list.is_empty()) && instance.conditions.is_empty();
        if !(is_bare && self.nodes[id].kind == Kind::Applied) && self.cut(id) {
            return Ok(());
        }
        match (self.nodes[id].kind, &instance.obstacle) {
            (_, Some(Obstacle::Missing(atom))) => {
                let (terms, given) = (
                    &*self.world.terms,
                    instance.head.map_or(&[][..], |head| self.world.terms.args(head)),
                );
                let is_new = |arg: &Term| !given.contains(arg) && *arg != self.world.any;
                self.trail.guesses += usize::from(
                    self.world.row(*atom).is_none() && terms.args(*atom).iter().any(is_new),
                );
                self.link_all(id, Role::Prerequisite, [*atom])?;
            }
            (_, Some(Obstacle::Condition(condition))) => self.link_condition(id, condition, None),
            (_, Some(Obstacle::Test(text))) => {
                let test = self.add(Node::new(Kind::Condition, text), None);
                self.link(id, Role::Condition, test);
            }
            (Kind::Defeated | Kind::Withheld, _) => {
                let Loss { defeater, winner, preference, is_cut } = self.loss(instance)?;
                self.nodes[id].is_cut = is_cut;
                self.link_all(id, Role::Defeater, defeater)?;
                // The rule that derives the defeater is in sight already.
                let shown = defeater.map(|defeater| self.world.prove(defeater)).transpose()?;
                let is_shown = |winner: &Instance<'a>| matches!(&shown, Some(Way::Rule(rule)) if rule.name == winner.name);
                if let Some(winner) =
                    winner.filter(|winner| preference.is_some() && !is_shown(winner))
                {
                    self.link_rule(id, Role::Rival, winner)?;
                }
                self.link_all(id, Role::Preference, preference)?;
            }
            (Kind::NotChosen, _) => {
                let others = self.world.others_in_head(instance)?;
                self.link_some(id, Role::Rival, others.len(), others)?;
            }
            _ => {
                self.link_all(id, Role::Prerequisite, instance.prerequisites.iter().copied())?;
                self.link_all(id, Role::Condition, instance.assumptions.iter().copied())?;
                instance
                    .conditions
                    .iter()
                    .for_each(|condition| self.link_condition(id, condition, instance.head));
                self.link_all(id, Role::Defeater, instance.defeaters.iter().copied())?;
            }
        }
        Ok(())
    }

    fn label(&self, instance: &Instance<'a>) -> String {
        let speller = &self.world.speller;
        match instance.name {
            Some(name) => speller.name(name, self.world.terms),
            None => speller.unnamed(self.world.source(instance.source).span),
        }
    }

    fn derived_defeaters(&mut self, instance: &Instance<'a>) -> Result<Vec<Term>> {
        let mut derived = Vec::new();
        for &defeater in &instance.defeaters {
            derived.extend(self.world.holds(defeater)?.then_some(defeater));
        }
        Ok(derived)
    }

    fn loss(&mut self, loser: &Instance<'a>) -> Result<Loss<'a>> {
        let defeaters = self.derived_defeaters(loser)?;
        // What is certain defeats a rule whatever the order says.
        if let Some(&fact) = defeaters.iter().find(|&&defeater| self.world.is_fact(defeater)) {
            return Ok(Loss { defeater: Some(fact), ..Loss::default() });
        }
        let (mut rivals, mut is_cut) = (Vec::new(), false);
        for &defeater in &defeaters {
            let origins = self.origins(defeater)?;
            rivals.extend(origins.rules.iter().map(|rival| (Some(defeater), rival.clone())));
            is_cut |= origins.is_cut;
        }
        let grounding = self.world.grounding;
        let is_possible = |predicate, args: &[Term]| {
            grounding.relation(predicate).is_some_and(|relation| relation.find(args).is_some())
        };
        if let Some((answer, id)) =
            self.world.answer.zip(self.world.withheld_as(loser)).filter(|_| defeaters.is_empty())
            && let Some(superior) = answer.reading().superior(
                id,
                |other| answer.fires(other),
                is_possible,
                self.world.terms,
            )
        {
            rivals.extend(
                self.world.recover(superior, &answer.program)?.map(|rival| (None, Rc::new(rival))),
            );
        }
        for (defeater, rival) in &rivals {
            if let Some((lower, higher)) = loser.name.zip(rival.name)
                && self.world.outranks(higher, lower)?
            {
                let preference = Some(self.world.terms.atom(Predicate::PREC, &[lower, higher]));
                let winner = Some(rival.clone());
                return Ok(Loss { defeater: *defeater, winner, preference, is_cut: false });
            }
        }
        Ok(match rivals.into_iter().next() {
            Some((defeater, rival)) => {
                Loss { defeater, winner: Some(rival), preference: None, is_cut }
            }
            None => Loss { defeater: defeaters.first().copied(), is_cut, ..Loss::default() },
        })
    }

    /// The named rules that derive the atom, directly or through unnamed rules and the order axioms.
    fn origins(&mut self, atom: Term) -> Result<Rc<Origins<'a>>> {
        if let Some(known) = self.origins.get(&atom) {
            return Ok(known.clone());
        }
        let (mut queue, mut seen, mut found) =
            (VecDeque::from([atom]), HashSet::default(), Origins::default());
        while let Some(next) = queue.pop_front() {
            if self.world.is_fact(next) || !seen.insert(next) {
                continue;
            } else if seen.len() > SEARCHED {
                found.is_cut = true;
                break;
            }
            let mut ways = vec![self.world.prove(next)?];
            if self.world.is_stated(next) {
                ways.extend(self.world.derivations(next)?.into_iter().map(Way::Rule));
            }
            if let Some(([lower, higher], true)) = preference(next, self.world.terms)
                && self.world.outranks(lower, higher)?
            {
                queue.push_back(self.world.terms.atom(Predicate::PREC, &[higher, lower]));
            }
            for way in ways {
                match way {
                    Way::Rule(instance) if instance.name.is_some() => found.rules.push(instance),
                    Way::Rule(instance) => {
                        let members = instance
                            .conditions
                            .iter()
                            .flat_map(|condition| &condition.tally.members);
                        let needs = instance
                            .prerequisites
                            .iter()
                            .chain(members.flat_map(|member| &member.needs));
                        queue.extend(needs);
                    }
                    Way::Transitivity(chain) if !chain.is_certain => {
                        queue.extend(chain.steps.iter())
                    }
                    _ => {}
                }
            }
        }
        found.is_cut |= found.rules.len() > SEARCHED;
        found.rules.truncate(SEARCHED);
        Ok(self.origins.entry(atom).or_insert(found.into()).clone())
    }

    fn link_condition(&mut self, from: usize, condition: &Condition<'a>, head: Option<Term>) {
        let (terms, tally) = (&*self.world.terms, &condition.tally);
        let verdict = if condition.holds { "holds" } else { "fails" };
        let text = match (&condition.nested.kind, tally.value) {
            (NestedKind::Aggregate { sign, function, .. }, Some(value)) => {
                let guards = condition
                    .guards
                    .iter()
                    .map(|&(op, bound)| format!(" {} {}", op.symbol(), terms.to_text(bound)));
                let guards = guards.collect::<Vec<_>>().join(" and");
                let not = if *sign == Sign::Not { "not " } else { "" };
                format!(
                    "{not}{}{guards} {verdict}: the value is {}",
                    function.symbol(),
                    value.to_text(terms)
                )
            }
            _ if !condition.holds => "the conditional literal fails in this case".to_owned(),
            _ if tally.members.is_empty() => {
                "the conditional literal holds, as its condition never does".to_owned()
            }
            _ => "the conditional literal holds in every case".to_owned(),
        };
        let has_parts = !(tally.members.is_empty()
            && tally.obstacles.is_empty()
            && tally.counterexample.is_none());
        let id = self.add(
            Node::new(Kind::Condition, text),
            has_parts.then(|| Topic::Condition(condition.clone(), head)),
        );
        self.link(from, Role::Condition, id);
    }

    pub(super) fn explain_condition(
        &mut self,
        id: usize,
        condition: &Condition<'a>,
        head: Option<Term>,
    ) -> Result<()> {
        let (tally, width) = (&condition.tally, self.question.width);
        if let Some(atoms) = &tally.counterexample {
            return self.link_some(id, Role::Part, atoms.len(), atoms.iter().copied());
        }
        // A member that rests on the head is no reason for it.
        let head = head.filter(|&head| self.world.is_recursive(condition, head));
        let mut atoms = Vec::new();
        let mut members = tally.members.iter();
        while let Some(member) = members.next().filter(|_| atoms.len() <= width) {
            let is_early = |&atom: &Term| {
                head.is_none_or(|head| {
                    !self.world.is_stated(atom) || self.world.comes_before(atom, head)
                })
            };
            if member.needs.iter().all(is_early) {
                atoms.extend(member.atoms.iter().copied().filter(is_early));
            }
        }
        if !condition.holds || atoms.is_empty() {
            atoms.extend(tally.obstacles.iter().take(width.saturating_add(1)));
        }
        self.link_all(id, Role::Part, atoms.iter().copied().take(width))?;
        if atoms.len() > width {
            self.link_rest(id, "and more elements".to_owned());
        }
        Ok(())
    }
}
