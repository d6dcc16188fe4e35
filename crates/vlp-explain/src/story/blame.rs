//! The nodes for a program without an answer set. Only what is certain holds in them.

use vlp_ir::{Origin, Predicate, Program, RuleId, Term};

use super::Story;
use crate::stall::{Step, relation};
use crate::{Kind, Node, Result, Role};

impl Story<'_> {
    /// A root with these nodes under it.
    pub fn heading(&mut self, text: impl Into<String>, parts: &[usize]) {
        let (root, mut parts) = (self.add(Node::new(Kind::Note, text), None), parts.to_vec());
        parts.sort_by_key(|&part| (self.nodes[part].quote.is_none(), self.nodes[part].position()));
        self.nodes[root]
            .links
            .extend(parts.iter().map(|&target| crate::Link { role: Role::Part, target }));
        self.roots.push(root);
    }

    /// A ground rule, with the facts that its body rests on.
    pub fn blamed_rule(&mut self, id: RuleId, program: &Program) -> Result<usize> {
        let (node, atoms) = self.ground_rule(id, program, Kind::Blamed)?;
        let node = self.add(node, None);
        let facts_with = |wanted: Role| -> Vec<Term> {
            let facts =
                atoms.iter().filter(|&&(role, atom)| role == wanted && self.world.is_fact(atom));
            facts.map(|&(_, atom)| atom).collect()
        };
        let (needed, counted) = (facts_with(Role::Prerequisite), facts_with(Role::Condition));
        self.trail.links = 2;
        let has_facts = !needed.is_empty() || !counted.is_empty();
        if has_facts && !self.cut(node) {
            self.link_all(node, Role::Prerequisite, needed)?;
            self.link_some(node, Role::Condition, counted.len(), counted)?;
        }
        Ok(node)
    }

    /// A written preference, with its derivation if it is certain, and otherwise with `rules`,
    /// which can derive it.
    pub fn blamed_preference(
        &mut self,
        pair: [Term; 2],
        rules: &[RuleId],
        program: &Program,
    ) -> Result<usize> {
        let atom = self.world.terms.atom(Predicate::PREC, &pair);
        self.trail.links = 1;
        if rules.is_empty() || self.world.is_fact(atom) {
            return self.literal(atom);
        }
        let node = self.outranking(pair);
        let node = self.add(node, None);
        self.trail.links = 2;
        if !self.cut(node) {
            for &id in rules.iter().take(self.question.width) {
                let (rule, _) = self.ground_rule(id, program, Kind::Blamed)?;
                let rule = self.add(rule, None);
                self.link(node, Role::Rule, rule);
            }
            if rules.len() > self.question.width {
                self.link_rest(node, format!("and {} more", rules.len() - self.question.width));
            }
        }
        Ok(node)
    }

    /// The first node of a circle of waiting.
    pub fn circle(&mut self, steps: &[Step], program: &Program) -> Result<usize> {
        let first = self.nodes.len();
        for (at, step) in steps.iter().enumerate() {
            self.world.check()?;
            let mut node = match *step {
                Step::Rule(id) => self.ground_rule(id, program, Kind::Waiting)?.0,
                Step::Literal { atom, .. } => {
                    let text = self.world.speller.atom(atom, program, self.world.terms);
                    Node { subject: Some(text.clone()), ..Node::new(Kind::Waiting, text) }
                }
            };
            let next = (at + 1) % steps.len();
            node.is_cut = at + 1 >= self.question.depth;
            if !node.is_cut {
                node.links.push(crate::Link {
                    role: relation(*step, steps[next], program),
                    target: first + next,
                });
            }
            self.add(node, None);
            if at + 1 >= self.question.depth {
                break;
            }
        }
        Ok(first)
    }

    /// The node, and the atoms of the rule's body.
    fn ground_rule(
        &mut self,
        id: RuleId,
        program: &Program,
        kind: Kind,
    ) -> Result<(Node, Vec<(Role, Term)>)> {
        let rule = program.rule(id);
        if let Some(instance) = self.world.recover(id, program)? {
            let needs = instance.prerequisites.iter().map(|&atom| (Role::Prerequisite, atom));
            let members = instance.conditions.iter().flat_map(|condition| &condition.tally.members);
            let counted = members.flat_map(|member| &member.needs);
            let atoms = needs.chain(counted.map(|&atom| (Role::Condition, atom))).collect();
            return Ok((self.rule_node(&instance, kind, ""), atoms));
        }
        let mut atoms: Vec<Term> = rule
            .prerequisites
            .iter()
            .filter_map(|lit| self.world.term_of(lit.atom(), program))
            .collect();
        // Linking leaves out the sides that are facts.
        if rule.origin == Origin::Consistency {
            atoms = self.clashing(atoms.first().copied());
        }
        let spelled: Vec<String> = atoms.iter().map(|&atom| self.spell(atom)).collect();
        let node = Node::new(kind, format!("{} cannot both hold", spelled.join(" and ")));
        Ok((node, atoms.into_iter().map(|atom| (Role::Prerequisite, atom)).collect()))
    }

    /// An atom and its strong negation, given one of them, or else two such facts.
    fn clashing(&mut self, known: Option<Term>) -> Vec<Term> {
        let (grounding, terms) = (self.world.grounding, &mut *self.world.terms);
        let known = known
            .and_then(|atom| terms.as_atom(atom))
            .map(|(predicate, args)| (predicate, args.to_vec()));
        let clash = known.or_else(|| {
            grounding.relations().filter(|relation| relation.predicate.negated).find_map(
                |negative| {
                    let positive = grounding.relation(negative.predicate.complement())?;
                    let args = negative.facts().find(|args| {
                        positive.find(args).is_some_and(|row| positive.is_fact(row))
                    })?;
                    Some((negative.predicate, args.to_vec()))
                },
            )
        });
        clash.map_or(Vec::new(), |(predicate, args)| {
            [false, true].map(|negated| terms.function(predicate.name, negated, &args)).into()
        })
    }
}
