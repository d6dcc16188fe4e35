//! Finds the answer sets of a tagged program.
//!
//! Most rule bases need no search. [`reduce`] derives what every answer set must hold, following
//! the order. [`untangle`] frees what stays open of the order's loops. That falls into independent
//! parts; equal parts are solved once, and only then does clingo see them: in this process, or in
//! one of the caller's [`Workers`].
//!
//! | Stage | Modules |
//! |---|---|
//! | without search | `reduce` runs `propagate`, `unfounded` and `order` in turn |
//! | a few answer sets of a large order | `walk`, which guesses, and lets `propagate` check |
//! | preparing the search | `residue`, `untangle`, `parts`, `normal_form`, `alternatives` |
//! | search | `dispatch` chooses `worker` or `search`, which combines the `models` from `clingo` |

mod alternatives;
mod clingo;
mod dispatch;
mod interrupted;
mod models;
mod normal_form;
mod order;
mod part;
mod parts;
mod propagate;
mod ranking;
mod reduce;
mod residue;
mod search;
mod truth;
mod unfounded;
mod untangle;
mod walk;
mod worker;

pub use dispatch::{Search, SearchOptions};
pub use interrupted::Interrupted;
pub use models::Consequences;
pub use normal_form::{fit_weights, weight_pieces};
pub use reduce::{Reduction, reduce};
pub use truth::{Reduced, Truth};
pub use untangle::untangle;
pub use worker::{Worker, Workers, serve_searches};
