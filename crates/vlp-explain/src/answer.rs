//! A ground program with one of its models, and what became of each rule in it.

use std::collections::VecDeque;

use vlp_engine::internal::Translated;
use vlp_ir::{HashSet, Lit, Program, Rule, RuleId, Subject, Tagged};

use crate::solver::Model;

pub struct Answer {
    pub program: Program,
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
    pub fn new(Translated { program, tagged }: Translated, model: Model) -> Self {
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
        Self { program, model, withheld }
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

    /// The nearest rule above this one that fires, or else the nearest that is defeated.
    pub fn superior(self, id: RuleId, fires: impl Fn(RuleId) -> bool) -> Option<RuleId> {
        let order = &self.program.order;
        let mut queue = VecDeque::from([self.program.rule(id).name?]);
        let (mut seen, mut defeated) = (HashSet::default(), None);
        while let Some(lower) = queue.pop_front() {
            for edge in order.edges.get(lower.index()) {
                if edge.when.is_some_and(|atom| !self.holds(atom.pos()))
                    || !seen.insert(edge.higher)
                {
                    continue;
                }
                queue.push_back(edge.higher);
                for &other in order.rules.get(edge.higher.index()) {
                    let rule = self.program.rule(other);
                    if fires(other) {
                        return Some(other);
                    } else if self.is_applicable(&rule) && !self.applies(&rule) {
                        defeated.get_or_insert(other);
                    }
                }
            }
        }
        defeated
    }
}

/// The word that labels this tag in every translation.
pub fn tag(name: &str) -> u16 {
    Tagged::TAGS.iter().position(|&tag| tag == name).map_or(u16::MAX, |word| word as u16)
}
