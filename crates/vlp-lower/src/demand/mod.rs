//! Gives the variables of preferences the values that matter, and no others.
//!
//! `(a(X) < b(X)).` has an instance for every term. Such a rule is a *schema*, and its variables
//! are open: no body atom binds them. Only finitely many instances can affect an answer: those on a path between two
//! names that the program has anyway. This module is a magic-set rewrite that finds them:
//!
//! ```text
//! $name(N)      :- the body of a rule named N, or of a rule that asks about N.
//! $name(N)      :- (N < M).                      % and the same for M
//! (a(X) < b(X)) :- $name(a(X)).                  % one copy for each way to read X off a name
//! (a(X) < b(X)) :- $name(b(X)).
//! ```
//!
//! That ends as long as each name is a rearrangement of a known one. A schema that *builds* names,
//! such as `(a(X) < b(2*X))`, is followed only upwards from a name with a path up to it (`$up`), and
//! downwards from one with a path down to it (`$down`). [`ladder`] stops those that build on their
//! own results, and [`undetermined`] finds the names that neither neighbour determines.
//!
//! # Why the answers stay the same
//!
//! Every rule made here derives either an instance of a schema or a reserved atom, so no preference
//! is invented. For the converse, take a path in the full instantiation between two *ends*: names
//! of rule instances, names that bodies ask about, or sides of preferences that are no schemas. Its
//! steps are instantiated from below for as long as the lower name determines the higher, and
//! likewise from above. What is left between is an undetermined chain, whose first inner name is
//! demanded, and the argument repeats on a shorter path. Where no such argument is found, the
//! program is refused.

mod body;
mod chain;
mod containment;
mod ladder;
mod question;
mod rewrite;
mod schema;
mod state;
mod undetermined;
mod variant;
mod witness;

pub use body::regular;
pub use rewrite::rewrite;
