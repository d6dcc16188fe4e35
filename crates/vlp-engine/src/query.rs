//! What is asked of a rule base.

use std::fmt;
use std::time::Duration;

use vlp_ir::Monitor;

use crate::Fact;

/// Start from `Query::default()`, and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// Tried in order, until one has an answer set. Empty means `dst`.
    pub strategies: Vec<String>,
    /// At most this many answer sets; 0 is all. The default is 10.
    pub models: usize,
    pub reasoning: Reasoning,
    /// Facts for this query alone, as text. Any other statement is refused.
    pub facts: String,
    /// More facts, as values. Diagnostics and explanations cite them as line 1 of `<facts>`, with
    /// the text below them. They count towards the input size limit as if they were written there.
    pub fact_values: Vec<Fact>,
    /// Each `name=term` overrides a `#const`. The rule base is then grounded again for this query.
    pub constants: Vec<String>,
    /// Shows `prec(s,t)` for `(s < t)`.
    pub show_preferences: bool,
    /// Shows `ok`, `ap`, `bl` and their kin.
    pub show_tags: bool,
    /// plp's spelling: `neg_a` for `-a`, `f_a` for the term `f(a)`.
    pub flatten: bool,
    /// Uses the paper's own translation, which is cubic in the number of names.
    pub literal: bool,
    /// Threads for each hard search. The default is 1.
    pub threads: usize,
    pub time_limit: Option<Duration>,
    pub cancel: Cancel,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reasoning {
    /// The answer sets themselves.
    #[default]
    Enumerate,
    /// One set: the literals that are in some answer set.
    Brave,
    /// One set: the literals that are in all.
    Cautious,
}

/// An optimisation that [`crate::Engine::disable`] can switch off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FastPath {
    /// Plain facts and rules skip the grammar.
    Facts,
    /// What follows without search is derived before clingo starts. `Order`, `Untangle` and
    /// `Walk` need this.
    Propagation,
    /// Rules that nothing can defeat in time are applied along the order.
    Order,
    /// Independent parts are solved apart, and equal ones once.
    Parts,
    /// A query's facts extend the ground program, which is not grounded again.
    Delta,
    /// A query solves only the parts of the rule base that its facts touch.
    Settled,
    /// The loops that waiting along a large order makes are cut before clingo starts.
    Untangle,
    /// The first answer sets of a large ordered program are built by a walk down its order.
    Walk,
    /// A join that wastes work goes on to choose each next atom by the rows that it has.
    Adaptive,
    /// Rules that make facts from facts run in a loop of their own. `Threads` needs this.
    Datalog,
    /// A heavy rule of that kind runs on every core.
    Threads,
    /// Preferences between all rows of two relations are sorted, and link only neighbours.
    Ranking,
    /// A variable that only one atom needs is projected away before the join.
    Projection,
}

/// Stops grounding and search from another thread. Clones share one state.
#[derive(Clone, Default)]
pub struct Cancel(pub(crate) Monitor);

impl Default for Query {
    fn default() -> Self {
        Self {
            strategies: Vec::new(),
            models: 10,
            reasoning: Reasoning::default(),
            facts: String::new(),
            fact_values: Vec::new(),
            constants: Vec::new(),
            show_preferences: false,
            show_tags: false,
            flatten: false,
            literal: false,
            threads: 1,
            time_limit: None,
            cancel: Cancel::default(),
        }
    }
}

impl Query {
    pub(crate) fn has_facts(&self) -> bool {
        !self.facts.is_empty() || !self.fact_values.is_empty()
    }
}

impl Cancel {
    pub fn cancel(&self) {
        self.0.cancel();
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

impl fmt::Debug for Cancel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cancel").field(&self.is_cancelled()).finish()
    }
}
