//! A whole program as plain rules, ready for grounding.

use std::sync::Arc;

use vlp_ir::{HashMap, HashSet, Monitor, Predicate, SourceId, Span, Terms};

use crate::components::{self, Placed};
use crate::facts::Facts;
use crate::rule::Rule;

pub struct RuleSet {
    /// Indexed by [`SourceId`].
    pub rules: Vec<SourceRule>,
    /// Each after those that it reads.
    pub components: Vec<Placed>,
    /// None if the program shows everything.
    pub show: Option<HashSet<Predicate>>,
    /// The component of each predicate, and its place there.
    pub homes: HashMap<Predicate, (usize, usize)>,
    /// The other components that read each predicate.
    pub readers: HashMap<Predicate, Vec<usize>>,
}

#[derive(Clone)]
pub struct SourceRule {
    pub rule: Arc<Rule>,
    /// The statement that it comes from.
    pub span: Option<Span>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A statement of the user's.
    Written,
    /// Makes a rule of each fact that `#prefer` may rank.
    RankedFact,
    /// Derives the preferences that `#prefer` stands for.
    Prefer,
    /// Finds the values of variables, and leaves no ground rules.
    Demand,
    /// A literal and its strong negation do not both hold.
    Consistency,
}

impl RuleSet {
    pub fn new(
        rules: Vec<SourceRule>,
        facts: Vec<(Predicate, Facts)>,
        show: Option<HashSet<Predicate>>,
    ) -> Self {
        let plain: Vec<&Arc<Rule>> = rules.iter().map(|source| &source.rule).collect();
        let components = components::split(&plain, facts);
        let (mut homes, mut readers) = (HashMap::default(), HashMap::<_, Vec<_>>::default());
        for (number, Placed { component, .. }) in components.iter().enumerate() {
            for (at, (predicate, _)) in component.predicates.iter().enumerate() {
                homes.insert(*predicate, (number, at));
            }
            for &input in &component.inputs {
                readers.entry(input).or_default().push(number);
            }
        }
        Self { rules, components, show, homes, readers }
    }

    /// Runs `ground`, which grounds a component. If the monitor keeps a profile, that learns which
    /// statements the component's rules come from.
    pub fn profiled<T>(
        &self,
        component: usize,
        monitor: &Monitor,
        ground: impl FnOnce() -> T,
    ) -> T {
        let Some(profile) = monitor.profile() else { return ground() };
        let sources = &self.components[component].sources;
        profile.during(sources.iter().map(|&source| self.rule(source).span).collect(), ground)
    }

    pub fn rule(&self, id: SourceId) -> &SourceRule {
        &self.rules[id.0 as usize]
    }

    pub fn is_shown(&self, predicate: Predicate, terms: &Terms) -> bool {
        match &self.show {
            Some(shown) => shown.contains(&predicate),
            None => !terms.is_internal(predicate.name),
        }
    }
}
