//! A Datalog engine that instantiates plain rules.
//!
//! An atom that unnamed rules derive for certain becomes a *fact*, and leaves no ground rule. Any other
//! that may hold is *open*, and the rule instances that mention it are recorded.
//!
//! The modules use each other from the top of this list to its bottom:
//!
//! | Module | Job |
//! |---|---|
//! | `grounding`, `extend` | all components of a program, and facts added to them |
//! | `probe` | a body against one answer set, and where it fails |
//! | `fixpoint`, `readers` | which rule runs when, until a component has nothing new |
//! | `revisit` | runs a rule with a recursive aggregate again where that has gained elements |
//! | `runner` | runs one rule, and changes a plan that wastes work |
//! | `pairing` | sorts where a rule would pair all rows of two relations |
//! | `emit`, `instances` | what a matched body derives and records |
//! | `join`, `datalog`, `cursor`, `distinct` | run a plan: any, or on several threads one that makes only facts |
//! | `planner`, `analysis`, `order`, `plan` | orders the literals of a body |
//! | `nested`, `aggregate`, `trail`, `formula` | what undecided literals leave in a ground rule |
//! | `tables`, `relation`, `index`, `dense` | the rows |
//! | `valuation`, `budget`, `options` | values of variables, limits and cancellation |

mod aggregate;
mod analysis;
mod budget;
mod cursor;
mod datalog;
mod dense;
mod distinct;
mod emit;
mod extend;
mod fixpoint;
mod formula;
mod grounding;
mod index;
mod instances;
mod join;
mod lookup;
mod nested;
mod options;
mod order;
mod pairing;
mod plan;
mod planner;
pub mod probe;
mod readers;
mod relation;
mod revisit;
mod runner;
mod tables;
#[cfg(test)]
mod testing;
mod trail;
mod valuation;

pub use budget::{Context, Failure};
pub use fixpoint::{Grounded, ground_component};
pub use grounding::{Change, Grounding};
pub use instances::Instance;
pub use lookup::Candidates;
pub use options::JoinOptions;
pub use relation::Relation;
