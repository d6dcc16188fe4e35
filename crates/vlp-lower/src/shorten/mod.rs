//! Rewrites that keep the answers and make the ground program smaller. They come last, when every
//! variable is bound, and can each be switched off.
//!
//! | Module | Job |
//! |---|---|
//! | `ranking`, `halves` | a preference between all rows of two relations costs their sum |
//! | `projection` | a variable that only one atom needs does not multiply the instances |
//! | `auxiliary` | the predicates that both make up |
//! | `certain` | which predicates have only facts |
//! | `variables` | the variables of literals, and the bodies of a rule |

mod auxiliary;
mod certain;
mod halves;
mod projection;
mod ranking;
mod variables;

use crate::builder::Builder;
use auxiliary::Auxiliaries;
use certain::Certain;

/// Which of the optional rewrites run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rewrites {
    pub ranking: bool,
    pub projection: bool,
}

impl Rewrites {
    /// Each ground rule is then an instance of a rule as the user wrote it.
    pub const NONE: Self = Self { ranking: false, projection: false };
    pub const ALL: Self = Self { ranking: true, projection: true };
}

/// Says whether any rule has changed. `has_prefers` says whether the program has a `#prefer`.
pub fn rewrite(rewrites: Rewrites, has_prefers: bool, builder: &mut Builder<'_>) -> bool {
    let written = builder.rules.len();
    let mut certain = Certain::default();
    let mut auxiliaries = Auxiliaries::default();
    if rewrites.ranking {
        let has_nodes = ranking::rewrite(&mut certain, &mut auxiliaries, builder);
        // For the sake of `#prefer`, the user's variables refuse all made-up names already.
        if has_nodes && !has_prefers {
            builder.rules.append(&mut auxiliaries.rules);
            ranking::hide_nodes(builder);
        }
        ranking::select_ends(&mut auxiliaries, builder);
    }
    if rewrites.projection {
        projection::rewrite(&mut certain, &mut auxiliaries, builder);
    }
    builder.rules.append(&mut auxiliaries.rules);
    builder.rules.len() > written
}
