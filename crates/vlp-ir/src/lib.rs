//! The data that passes between the stages of vlp: interned terms, the ground ordered
//! program, and the flat rules that a strategy makes of it.

mod dependencies;
mod diagnostic;
mod flat;
pub mod graph;
mod labels;
mod limits;
mod monitor;
mod operators;
mod order;
mod print;
mod profile;
mod program;
mod tagged;
mod term;
mod worklist;

pub use dependencies::Dependencies;
pub use diagnostic::{Diagnostic, FileId, Position, Problem, Severity, Span, Stop};
pub use flat::{Atom, Cost, FlatKind, FlatRule, FlatRules, Lit, WeightRule};
pub use labels::{Label, Labels, Subject};
pub use limits::Limits;
pub use monitor::{Hook, Monitor, Phase, Timer};
pub use operators::{Binary, Comparison, Function, Sign, Unary};
pub use order::{Edge, Name, Order, Passing, Reach, RuleId, Wait, Within};
pub use print::write_string;
pub use profile::{CostlyRule, Profile, Quote, RuleCost};
pub use program::{AtomName, Detail, HeadKind, Origin, Program, Rule, RuleParts, Shown, SourceId};
pub use tagged::{Note, Tagged, Waiting};
pub use term::{Checkpoint, Predicate, Term, Terms, Value, hash_terms};
pub use worklist::Worklist;

pub type HashMap<K, V> = hashbrown::HashMap<K, V, foldhash::fast::FixedState>;
pub type HashSet<K> = hashbrown::HashSet<K, foldhash::fast::FixedState>;
