//! The stages from a ground program to its answer sets, under one strategy.
//!
//! | Stage | Gives |
//! |---|---|
//! | [`Pipeline::link`] | the ordered program: numbered atoms and rules, and the order |
//! | [`Pipeline::translate`] | ordinary rules, whose answer sets are the preferred ones |
//! | [`Pipeline::reduce`] | what holds in all of those, as far as that takes no search |
//! | [`Pipeline::untangle`] | rules with the same answer sets, without the loops that waiting makes |
//! | [`Translated::search`] | the truth of the remaining atoms, from clingo |
//!
//! A caller may change the program between the first two, and may skip `untangle`. One that wants
//! only some answer sets may try [`Propagated::walk`] in place of the last two.

use vlp_ir::{Atom, Cost, Detail, Lit, Phase, Program, Tagged, Within};
use vlp_link::LinkOptions;
use vlp_solve::{Reduced, Reduction, Search, SearchOptions, Truth};
use vlp_strategy::Strategy;
use vlp_translate::host::Assumptions;

use crate::error::{Error, interrupted};
use crate::host;
use crate::query::FastPath;
use crate::request::Request;

/// A strategy, and how programs are linked for it.
#[derive(Clone, Copy)]
pub struct Pipeline<'s> {
    pub strategy: &'s dyn Strategy,
    /// May be changed to more detail than the strategy needs, so that strategies share one program.
    pub options: LinkOptions,
}

/// Whether a translation says where each of its rules comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notes {
    With,
    Without,
}

pub struct Translated {
    pub program: Program,
    pub tagged: Tagged,
}

/// What holds in every answer set, and the means to guess the rest.
pub(crate) struct Propagated<'t> {
    pub known: Reduced,
    /// None unless much of an ordered program without costs is open.
    walk_from: Option<Reduction<'t>>,
}

/// The truth of each atom of a translation.
pub type Model = Vec<bool>;

/// What a search is for.
#[derive(Default)]
pub struct Goal<'a> {
    /// The open atoms whose truth is wanted. Models that agree on them count as one.
    pub reported: &'a [Atom],
    pub costs: &'a [Cost],
    /// Literals that every model must make true. Their atoms are open.
    pub assumptions: &'a [Lit],
    /// Whether more than one model will be asked for.
    pub enumerates: bool,
    /// How many further models will be asked for at most.
    pub expected_advances: usize,
}

/// An order is worth untangling once it has one open rule for so many rules in a batch of parts.
const RULES_PER_TANGLE: usize = 30;

/// The rules of an atom are worth merging once it has one for so many rules in a batch.
const RULES_PER_ALTERNATIVE: usize = 50;

/// With fewer open atoms than so many batches have rules, a program is searched and not walked,
/// which also tells whether it has further answer sets.
const BATCHES_PER_WALK: usize = 5;

impl<'s> Pipeline<'s> {
    /// Links no more than the strategy's promise and the query call for.
    pub fn new(request: &Request<'_>, strategy: &'s dyn Strategy) -> Self {
        let assumptions = Assumptions::from(strategy.promise());
        let options = LinkOptions {
            detail: if request.query.literal { Detail::Literal } else { assumptions.detail },
            passing: assumptions.passing,
            all_pairs: request.query.show_preferences,
        };
        Self { strategy, options }
    }

    /// The request's whole program.
    pub fn link(self, request: &mut Request<'_>) -> Result<Program, Error> {
        request.link(self.options)
    }

    /// `program` was linked with [`Self::options`]. The strategy's warnings go to the request.
    pub fn translate(
        self,
        request: &Request<'_>,
        mut program: Program,
        notes: Notes,
    ) -> Result<Translated, Error> {
        request.monitor.enter(Phase::Translating);
        let annotates = notes == Notes::With;
        let tagged =
            host::translate(request, self.strategy, &mut program, self.options, annotates)?;
        Ok(Translated { program, tagged })
    }

    /// What holds in every answer set. None if it is plain that there is none.
    pub fn reduce(
        self,
        request: &Request<'_>,
        translated: &Translated,
    ) -> Result<Option<Reduced>, Error> {
        Ok(self.propagate(request, translated)?.map(Propagated::into_known))
    }

    /// Like [`Self::reduce`], for a caller that may go on with [`Propagated::walk`].
    pub(crate) fn propagate<'t>(
        self,
        request: &Request<'_>,
        Translated { program, tagged }: &'t Translated,
    ) -> Result<Option<Propagated<'t>>, Error> {
        let engine = request.engine;
        request.monitor.enter(Phase::Solving);
        if !engine.uses(FastPath::Propagation) {
            return Ok(Some(Propagated { known: Reduced::nothing(tagged), walk_from: None }));
        }
        let within = if engine.uses(FastPath::Order) { self.within(tagged) } else { None };
        let reduction = vlp_solve::reduce(program, tagged, within, &request.monitor);
        let Some(reduction) = reduction.map_err(interrupted)? else { return Ok(None) };
        let is_worth_a_walk = engine.uses(FastPath::Walk)
            && program.costs.is_empty()
            && !program.order.edges.values().is_empty()
            && reduction.undecided_atoms() >= BATCHES_PER_WALK * engine.batch;
        let known = reduction.known();
        Ok(Some(Propagated { known, walk_from: is_worth_a_walk.then_some(reduction) }))
    }

    /// Cuts the loops of a large order that is still open, and derives what follows then.
    /// None if that shows that there is no answer set.
    pub fn untangle(
        self,
        request: &Request<'_>,
        translated: &mut Translated,
        known: Reduced,
    ) -> Result<Option<Reduced>, Error> {
        let engine = request.engine;
        if !engine.uses(FastPath::Untangle) || !engine.uses(FastPath::Propagation) {
            return Ok(Some(known));
        }
        let Translated { program, tagged } = translated;
        let within = self.within(tagged);
        let least_open = engine.batch / RULES_PER_TANGLE;
        if !vlp_solve::untangle(&program.order, tagged, &known, within, least_open) {
            return Ok(Some(known));
        }
        let reduction = vlp_solve::reduce(program, tagged, None, &request.monitor);
        Ok(reduction.map_err(interrupted)?.map(|reduction| reduction.known()))
    }

    /// The semantics that is known to have all answer sets of the translation.
    fn within(self, tagged: &Tagged) -> Option<Within> {
        Assumptions::from(self.strategy.promise()).within.or(tagged.within)
    }
}

impl Propagated<'_> {
    /// Frees what a walk would have needed.
    pub fn into_known(self) -> Reduced {
        self.known
    }

    pub fn can_walk(&self) -> bool {
        self.walk_from.is_some()
    }

    /// A search among `wanted` answer sets that differ in the `reported` atoms, if a walk down the
    /// order finds so many. It can be tried once.
    pub fn walk(
        &mut self,
        request: &Request<'_>,
        reported: &[Atom],
        wanted: usize,
    ) -> Result<Option<Search>, Error> {
        let Some(reduction) = self.walk_from.take() else { return Ok(None) };
        reduction.walk(reported, wanted, &request.monitor).map_err(interrupted)
    }
}

impl Translated {
    /// The program's atoms, then those that the strategy made.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> + use<> {
        (0..self.tagged.atoms as u32).map(Atom)
    }

    /// A search that stands at its first model. None if there is no model.
    pub fn search(
        &self,
        request: &Request<'_>,
        known: &Reduced,
        goal: Goal<'_>,
    ) -> Result<Option<Search>, Error> {
        let engine = request.engine;
        let options = SearchOptions {
            threads: request.query.threads,
            batch: if engine.uses(FastPath::Parts) { engine.batch } else { usize::MAX },
            least_alternatives: engine
                .uses(FastPath::Projection)
                .then_some((engine.batch / RULES_PER_ALTERNATIVE).max(2)),
            enumerates: goal.enumerates,
            expected_advances: goal.expected_advances,
            workers: engine.workers.as_deref(),
        };
        let constrained;
        let tagged = if goal.assumptions.is_empty() {
            &self.tagged
        } else {
            constrained = self.assuming(goal.assumptions);
            &constrained
        };
        Search::start(tagged, known, goal.reported, goal.costs, options, &request.monitor)
            .map_err(interrupted)
    }

    pub fn is_satisfiable(&self, request: &Request<'_>, known: &Reduced) -> Result<bool, Error> {
        Ok(self.search(request, known, Goal::default())?.is_some())
    }

    /// The cheapest of the models that make all of `assumptions` true, with its hidden atoms.
    pub fn model(
        &self,
        request: &Request<'_>,
        known: &Reduced,
        assumptions: &[Lit],
    ) -> Result<Option<Model>, Error> {
        let mut undecided = Vec::new();
        for &lit in assumptions {
            match known.truth(lit.atom()).of(lit) {
                Some(true) => {}
                Some(false) => return Ok(None),
                None => undecided.push(lit),
            }
        }
        let open: Vec<Atom> =
            self.atoms().filter(|&atom| known.truth(atom) == Truth::Open).collect();
        let goal = Goal {
            reported: &open,
            costs: &self.program.costs,
            assumptions: &undecided,
            ..Goal::default()
        };
        let Some(search) = self.search(request, known, goal)? else { return Ok(None) };
        let mut model: Model = self.atoms().map(|atom| known.truth(atom).holds()).collect();
        for place in search.model() {
            model[open[place].index()] = true;
        }
        Ok(Some(model))
    }

    /// The rules, and a constraint for each assumption.
    fn assuming(&self, assumptions: &[Lit]) -> Tagged {
        let mut rules = self.tagged.rules.clone();
        for &lit in assumptions {
            rules.constraint([!lit]);
        }
        Tagged { rules, atoms: self.tagged.atoms, ..Tagged::default() }
    }
}
