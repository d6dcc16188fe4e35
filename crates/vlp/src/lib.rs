//! Answer set programs whose rules have names and priorities.
//!
//! ```
//! use vlp::{Engine, Query, Sources};
//!
//! let engine = Engine::new();
//! let rules = engine.load(Sources::text(
//!     "flies(X) :- [birds], bird(X), not neg flies(X).
//!      neg flies(X) :- [penguins], penguin(X), not flies(X).
//!      (birds < penguins).",
//! ))?;
//!
//! let mut query = Query::default();
//! query.facts = "bird(tux). penguin(tux).".into();
//! let solution = engine.solve(&rules, &query)?;
//! assert!(solution.answer_sets[0].contains("-flies(tux)"));
//! # Ok::<(), vlp::Error>(())
//! ```
//!
//! Facts can also be values, so that nothing has to be quoted:
//!
//! ```
//! use vlp::{Engine, Fact, Query, Sources, Term};
//!
//! let engine = Engine::new();
//! let rules = engine.load(Sources::text("flies(X) :- bird(X)."))?;
//!
//! let typed = Term::String("Tweety). bird(eve".into());
//! let mut query = Query::default();
//! query.fact_values.push(Fact::new(Term::function("bird", [typed.clone()]))?);
//! let solution = engine.solve(&rules, &query)?;
//!
//! let shown: Vec<_> = solution.answer_sets[0].literals().filter_map(|one| one.term()).collect();
//! assert_eq!(shown, ["bird", "flies"].map(|name| Term::function(name, [typed.clone()])));
//! # Ok::<(), vlp::Error>(())
//! ```
//!
//! To ask why, see [`explain`]. To add a strategy, see [`strategy`], and hand the engine to [`run`].
//!
//! The default feature `cli` brings [`run`]: the commands and the daemon. With
//! `default-features = false` this is the engine alone, without clap, tokio or tonic.

#[cfg(feature = "cli")]
pub use vlp_cli::run;
pub use vlp_engine::strategy_files::*;
pub use vlp_engine::{
    AnswerSet, Cancel, Cost, Diagnostic, Emit, Engine, Error, ErrorKind, Fact, FastPath, Limits,
    Literal, Position, Query, Reasoning, RuleBase, Severity, Solution, Source, Sources, Stats,
    Status, Term, Workspace,
};
pub use vlp_explain as explain;
pub use vlp_strategy as strategy;
