//! All components of a program, grounded, and what a request has changed in them.

use std::sync::Arc;

use vlp_ir::{HashMap, Predicate, Problem, SourceId, Stop, Term, Terms};
use vlp_rules::pattern::{Fault, Operation};
use vlp_rules::{Role, RuleSet};

use crate::budget::{Cause, Context, Failure};
use crate::fixpoint::{Grounded, ground_component};
use crate::instances::Instance;
use crate::relation::Relation;

#[derive(Clone)]
pub struct Grounding {
    pub source: Arc<RuleSet>,
    /// Parallel to the source's components.
    pub(crate) base: Arc<[Arc<Grounded>]>,
    pub(crate) changes: HashMap<usize, Change>,
    /// Added facts of predicates that the program does not mention.
    pub(crate) foreign: HashMap<Predicate, Arc<Relation>>,
    /// Ground atoms and rules.
    pub size: usize,
}

#[derive(Clone)]
pub enum Change {
    /// All that the component had still stands, and this is a layer over it.
    Extended(Arc<Grounded>),
    /// The component was grounded again.
    Replaced(Arc<Grounded>),
}

/// About undefined operations.
const MOST_WARNINGS: usize = 100;

impl Change {
    pub fn grounded(&self) -> &Grounded {
        let (Change::Extended(grounded) | Change::Replaced(grounded)) = self;
        grounded
    }
}

impl Grounding {
    pub fn new(source: Arc<RuleSet>, cx: &mut Context<'_>) -> Result<Self, Stop> {
        Self::build(source.clone(), cx, |number, inputs, cx| {
            ground_component(&source.components[number].component, inputs, cx).map(Arc::new)
        })
    }

    /// Calls `ground` on each component in turn, with those before it in place.
    pub fn build(
        source: Arc<RuleSet>,
        cx: &mut Context<'_>,
        mut ground: impl FnMut(
            usize,
            &dyn Fn(Predicate) -> Arc<Relation>,
            &mut Context<'_>,
        ) -> Result<Arc<Grounded>, Failure>,
    ) -> Result<Self, Stop> {
        let mut base: Vec<Arc<Grounded>> = Vec::with_capacity(source.components.len());
        let mut size = 0;
        for number in 0..source.components.len() {
            let inputs = |predicate| {
                let (home, at) = source.homes[&predicate];
                base[home].relations[at].clone()
            };
            cx.size = size;
            let grounded = source
                .profiled(number, cx.monitor, || ground(number, &inputs, cx))
                .map_err(|failure| failure.stop_in(&source, number, cx))?;
            size += grounded.size;
            if size > cx.limits.ground_size {
                return Err(Failure { cause: Cause::Fault(Fault::TooLarge), rule: None }
                    .stop_in(&source, number, cx));
            } else if cx.monitor.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            base.push(grounded);
        }
        Ok(Self {
            source,
            base: base.into(),
            changes: HashMap::default(),
            foreign: HashMap::default(),
            size,
        })
    }

    /// The components as they were grounded before any facts were added.
    pub fn base(&self) -> &[Arc<Grounded>] {
        &self.base
    }

    /// What added facts have done to a component.
    pub fn change(&self, component: usize) -> Option<&Change> {
        self.changes.get(&component)
    }

    /// The components that added facts have changed, in their order.
    pub fn changes(&self) -> Vec<(usize, &Change)> {
        let mut changes: Vec<_> = self.changes.iter().map(|(&at, change)| (at, change)).collect();
        changes.sort_unstable_by_key(|(component, _)| *component);
        changes
    }

    /// Added facts of predicates that the program does not mention.
    pub fn foreign(&self) -> impl Iterator<Item = &Arc<Relation>> {
        self.foreign.values()
    }

    pub fn relation(&self, predicate: Predicate) -> Option<&Arc<Relation>> {
        let Some(&(home, at)) = self.source.homes.get(&predicate) else {
            return self.foreign.get(&predicate);
        };
        Some(&self.latest(home).relations[at])
    }

    pub fn relations(&self) -> impl Iterator<Item = &Arc<Relation>> {
        (0..self.base.len())
            .flat_map(|number| &self.latest(number).relations)
            .chain(self.foreign.values())
    }

    pub fn is_fact(&self, atom: Term, terms: &Terms) -> bool {
        terms.as_atom(atom).is_some_and(|(predicate, args)| {
            let relation = self.relation(predicate).filter(|relation| relation.has_facts());
            relation.is_some_and(|relation| {
                relation.find(args).is_some_and(|row| relation.is_fact(row))
            })
        })
    }

    /// The ground rules, each with the rule that it is an instance of.
    pub fn instances(&self) -> impl Iterator<Item = (SourceId, Instance<'_>)> {
        (0..self.base.len()).flat_map(move |number| {
            self.layers(number).flat_map(move |layer| self.instances_of(number, layer))
        })
    }

    pub fn instances_of<'g>(
        &'g self,
        number: usize,
        layer: &'g Grounded,
    ) -> impl Iterator<Item = (SourceId, Instance<'g>)> {
        let sources = &self.source.components[number].sources;
        let instances =
            layer.instances.iter().map(|instance| (sources[instance.rule as usize], instance));
        // A rule that only finds values has instances where it needed an aggregate to find them.
        instances.filter(|(source, _)| self.source.rules[source.0 as usize].role != Role::Demand)
    }

    /// One warning for each rule that had an undefined operation.
    pub fn warnings(&self, terms: &Terms) -> Vec<Problem> {
        let layers = self.base.iter().enumerate();
        self.describe(
            layers.flat_map(|(number, layer)| {
                layer.undefined.iter().map(move |entry| (number, entry))
            }),
            terms,
        )
    }

    /// The same for the rules that had none before facts were added.
    pub fn new_warnings(&self, terms: &Terms) -> Vec<Problem> {
        let entries = self.changes.iter().flat_map(|(&number, change)| {
            change.grounded().undefined.iter().map(move |entry| (number, entry))
        });
        self.describe(
            entries.filter(|(number, (rule, _))| {
                self.base[*number].undefined.iter().all(|(old, _)| old != rule)
            }),
            terms,
        )
    }

    fn describe<'g>(
        &self,
        undefined: impl Iterator<Item = (usize, &'g (u32, Operation))>,
        terms: &Terms,
    ) -> Vec<Problem> {
        let mut warnings = Vec::new();
        for (number, &(rule, operation)) in undefined {
            let source = &self.source.rules
                [self.source.components[number].sources[rule as usize].0 as usize];
            if source.role == Role::Written {
                warnings.push(operation.warning(source.span, terms));
            }
        }
        warnings.sort();
        warnings.dedup_by_key(|warning| warning.span);
        warnings.truncate(MOST_WARNINGS);
        warnings
    }

    fn latest(&self, number: usize) -> &Grounded {
        self.changes.get(&number).map_or(&self.base[number], Change::grounded)
    }

    pub fn is_changed(&self, predicate: Predicate) -> bool {
        self.source.homes.get(&predicate).is_none_or(|(home, _)| self.changes.contains_key(home))
    }

    fn layers(&self, number: usize) -> impl Iterator<Item = &Grounded> {
        let below = matches!(self.changes.get(&number), Some(Change::Extended(_)))
            .then(|| &*self.base[number]);
        below.into_iter().chain([self.latest(number)])
    }
}

impl Failure {
    /// Words the failure of a component at the rule that was running.
    pub(crate) fn stop_in(self, rules: &RuleSet, component: usize, cx: &Context<'_>) -> Stop {
        let sources = &rules.components[component].sources;
        let at_fault = self.rule.map(|rule| &sources[rule as usize]).into_iter().chain(sources);
        self.stop(at_fault.filter_map(|&source| rules.rule(source).span).next(), cx)
    }
}
