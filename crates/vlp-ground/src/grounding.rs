//! All components of a program, grounded, and what a request has changed in them.

use std::sync::Arc;

use vlp_ir::{HashMap, Predicate, SourceId, Term, Terms};
use vlp_syntax::{Problem, Span};

use crate::eval::{Cause, Context, Failure, Grounded, Instance, WORK_PER_SIZE, ground_component};
use crate::lower::{Lowered, Role};
use crate::pattern::{Fault, Operation};
use crate::relation::Relation;

#[derive(Clone)]
pub struct Grounding {
    pub source: Arc<Lowered>,
    /// Parallel to the source's components.
    pub(crate) base: Arc<[Arc<Grounded>]>,
    pub(crate) changes: HashMap<usize, Change>,
    /// Added facts of predicates that the program does not mention.
    pub(crate) foreign: HashMap<Predicate, Arc<Relation>>,
    /// Ground atoms and rules.
    pub size: usize,
}

#[derive(Clone)]
pub(crate) enum Change {
    Extended(Arc<Grounded>),
    Replaced(Arc<Grounded>),
}

impl Change {
    pub(crate) fn grounded(&self) -> &Grounded {
        let (Change::Extended(grounded) | Change::Replaced(grounded)) = self;
        grounded
    }
}

/// Why work ended without a result.
#[derive(Clone, Debug)]
pub enum Stop {
    Cancelled,
    /// At least one of the problems is an error.
    Refused(Vec<Problem>),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Stop::Refused(vec![problem])
    }
}

impl Grounding {
    pub fn new(source: Arc<Lowered>, cx: &mut Context<'_>) -> Result<Self, Stop> {
        Self::build(source.clone(), cx, |number, inputs, cx| {
            ground_component(&source.components[number].component, inputs, cx).map(Arc::new)
        })
    }

    /// Calls `ground` on each component in turn, with those before it in place.
    pub fn build(
        source: Arc<Lowered>,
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
            let grounded =
                ground(number, &inputs, cx).map_err(|failure| source.stop(number, failure, cx))?;
            size += grounded.size;
            if size > cx.limits.ground_size {
                return Err(source.stop(
                    number,
                    Failure { cause: Cause::Fault(Fault::TooLarge), rule: None },
                    cx,
                ));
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

    pub(crate) fn instances_of<'g>(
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
            warnings.extend(
                (source.role == Role::Written).then(|| operation.warning(source.span, terms)),
            );
        }
        warnings.sort();
        warnings.dedup_by_key(|warning| warning.span);
        warnings.truncate(100);
        warnings
    }

    fn latest(&self, number: usize) -> &Grounded {
        self.changes.get(&number).map_or(&self.base[number], Change::grounded)
    }

    pub(crate) fn is_changed(&self, predicate: Predicate) -> bool {
        self.source.homes.get(&predicate).is_none_or(|(home, _)| self.changes.contains_key(home))
    }

    fn layers(&self, number: usize) -> impl Iterator<Item = &Grounded> {
        let below = matches!(self.changes.get(&number), Some(Change::Extended(_)))
            .then(|| &*self.base[number]);
        below.into_iter().chain([self.latest(number)])
    }
}

impl Lowered {
    pub(crate) fn stop(&self, component: usize, failure: Failure, cx: &Context<'_>) -> Stop {
        let sources = &self.components[component].sources;
        let at_fault = failure.rule.map(|rule| &sources[rule as usize]).into_iter().chain(sources);
        failure.stop(at_fault.filter_map(|source| self.rules[source.0 as usize].span).next(), cx)
    }
}

impl Failure {
    pub(crate) fn stop(self, span: Option<Span>, cx: &Context<'_>) -> Stop {
        let size = cx.limits.ground_size;
        Stop::from(match self.cause {
            Cause::Cancelled => return Stop::Cancelled,
            Cause::Fault(Fault::TooDeep) => Problem::too_deep(cx.limits.depth, span),
            Cause::Fault(Fault::TooLarge) => Problem::too_large(size, span),
            Cause::TooMuchWork => Problem {
                message: format!(
                    "this rule tries more than {WORK_PER_SIZE} times as many matches as the ground size limit of {size}"
                ),
                ..Problem::too_large(size, span)
            },
            Cause::Fault(Fault::Overflow(operation) | Fault::Undefined(operation)) => {
                Problem::error(
                    format!("integer overflow in {}", operation.describe(cx.terms)),
                    span,
                )
                .help("integers range from -2147483648 to 2147483647")
            }
        })
    }
}

impl Operation {
    pub(crate) fn warning(self, span: Option<Span>, terms: &Terms) -> Problem {
        let text = self.describe(terms);
        let text = if text.len() > 200 { "an operation" } else { &text };
        Problem::warning(format!("{text} is undefined, so this instance is dropped"), span)
            .help("arithmetic, intervals and weights need integers, and a divisor other than 0")
    }
}
