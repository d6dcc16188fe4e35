//! A ground program with one of its models, and what became of each rule in it.

use std::collections::VecDeque;

use vlp_engine::internal::Translated;
use vlp_ir::{
    AtomName, Edge, HashSet, Lit, Predicate, Program, Rule, RuleId, Subject, Tagged, Term, Terms,
};

use crate::linked::Bindings;
use crate::solver::Model;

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
        let [applied, knocked_out] = ["ap", "ko"].map(tag);
        let by_tags = tagged.labelled().filter_map(|(atom, label)| {
            let Subject::Rule(id) = label.subject else { return None };
            let telling = if model[atom.index()] { knocked_out } else { applied };
            (label.is_unique && label.word == telling).then_some(id)
        });
        // A strategy need not use the tags.
        let by_heads = program.rules().filter_map(|(id, rule)| {
            (rule.name.is_some() && !model[rule.single_head()?.index()]).then_some(id)
        });
        let suspects = by_tags.chain(by_heads);
        let withheld = suspects.filter(|&id| reading.applies(&program.rule(id))).collect();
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
        let mut queue = VecDeque::from([own.name?]);
        let (mut seen, mut applied, mut defeated) = (HashSet::default(), None, None);
        while let Some(lower) =
            queue.pop_front().filter(|_| applied.is_none() || !opposites.is_empty())
        {
            let holds = |edge: &&Edge| edge.when.is_none_or(|atom| self.holds(atom.pos()));
            for edge in order
                .edges
                .get(lower.index())
                .iter()
                .filter(holds)
                .filter(|edge| seen.insert(edge.higher))
            {
                queue.push_back(edge.higher);
                for &other in order.rules.get(edge.higher.index()) {
                    let rule = self.program.rule(other);
                    if !fires(other) {
                        let is_defeated = self.is_applicable(&rule) && !self.applies(&rule);
                        defeated = defeated.or(is_defeated.then_some(other));
                    } else if rule
                        .head
                        .iter()
                        .filter_map(literal)
                        .any(|head| opposites.contains(&head))
                    {
                        return Some(other);
                    } else {
                        applied.get_or_insert(other);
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
