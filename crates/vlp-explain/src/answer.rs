//! A ground program with one of its models, and what became of each rule in it.

use std::collections::VecDeque;

use vlp_engine::internal::{Model, Translated};
use vlp_ir::{
    AtomName, HashSet, Lit, Predicate, Program, Rule, RuleId, Subject, Tagged, Term, Terms,
};

use crate::linked::Bindings;

pub struct Answer {
    pub program: Program,
    pub bindings: Bindings,
    pub model: Model,
    /// Named rules whose body holds, but which the strategy does not let derive their head.
    pub withheld: HashSet<RuleId>,
}

/// A model, read rule by rule.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub program: &'a Program,
    pub model: &'a [bool],
}

impl Answer {
    pub fn new(
        Translated { program, tagged }: Translated,
        bindings: Bindings,
        model: Model,
    ) -> Self {
        let reading = Reading { program: &program, model: &model };
        let mut withheld = HashSet::default();
        let (applied, knocked_out) = (tag("ap"), tag("ko"));
        for (atom, label) in tagged.labelled() {
            // The rule is knocked out, or it is not applied.
            let sign_of_loss = if model[atom.index()] { knocked_out } else { applied };
            if let Subject::Rule(id) = label.subject
                && label.is_unique
                && label.word == sign_of_loss
            {
                withheld.insert(id);
            }
        }
        // A strategy need not use the tags.
        for (id, rule) in program.rules() {
            if rule.name.is_some() && rule.single_head().is_some_and(|head| !model[head.index()]) {
                withheld.insert(id);
            }
        }
        withheld.retain(|&id| reading.applies(&program.rule(id)));
        Self { program, bindings, model, withheld }
    }

    pub fn reading(&self) -> Reading<'_> {
        Reading { program: &self.program, model: &self.model }
    }

    pub fn fires(&self, id: RuleId) -> bool {
        self.reading().applies(&self.program.rule(id)) && !self.withheld.contains(&id)
    }
}

impl Reading<'_> {
    pub fn holds(self, lit: Lit) -> bool {
        self.model[lit.atom().index()] != lit.is_negative()
    }

    pub fn applies(self, rule: &Rule<'_>) -> bool {
        rule.body().all(|lit| self.holds(lit))
    }

    /// Whether all of the body holds, defeaters aside.
    pub fn is_applicable(self, rule: &Rule<'_>) -> bool {
        rule.prerequisites.iter().chain(rule.conditions).all(|&lit| self.holds(lit))
    }

    /// The rule above this one that most likely holds it back: the nearest that fires with the
    /// opposite head, or else the nearest that fires, or else the nearest that is defeated.
    /// Opposite heads that `is_possible` rules out are not searched for.
    pub fn superior(
        self,
        id: RuleId,
        fires: impl Fn(RuleId) -> bool,
        is_possible: impl Fn(Predicate, &[Term]) -> bool,
        terms: &Terms,
    ) -> Option<RuleId> {
        let (order, own) = (&self.program.order, self.program.rule(id));
        let literal = |lit: &Lit| match self.program.atoms[lit.atom().index()] {
            AtomName::Literal(term) => terms.as_atom(term),
            _ => None,
        };
        let opposites: Vec<_> = own
            .head
            .iter()
            .filter_map(literal)
            .map(|(predicate, args)| (predicate.complement(), args))
            .filter(|&(predicate, args)| is_possible(predicate, args))
            .collect();
        let is_opposite = |lit: &Lit| literal(lit).is_some_and(|head| opposites.contains(&head));
        let mut queue = VecDeque::from([own.name?]);
        let mut seen = HashSet::default();
        let (mut applied, mut defeated) = (None, None);
        while let Some(lower) = queue.pop_front() {
            if applied.is_some() && opposites.is_empty() {
                break;
            }
            for edge in order.edges.get(lower.index()) {
                let holds = edge.when.is_none_or(|atom| self.holds(atom.pos()));
                if !holds || !seen.insert(edge.higher) {
                    continue;
                }
                queue.push_back(edge.higher);
                for &other in order.rules.get(edge.higher.index()) {
                    let rule = self.program.rule(other);
                    if fires(other) {
                        if rule.head.iter().any(is_opposite) {
                            return Some(other);
                        }
                        applied.get_or_insert(other);
                    } else if self.is_applicable(&rule) && !self.applies(&rule) {
                        defeated.get_or_insert(other);
                    }
                }
            }
        }
        applied.or(defeated)
    }
}

/// The word that labels this tag in every translation.
pub fn tag(name: &str) -> u16 {
    Tagged::TAGS.iter().position(|&tag| tag == name).map_or(u16::MAX, |word| word as u16)
}
