//! The causes for which the work on a strategy file ends early.

use vlp_ir::{Limits, Problem, Stop};
use vlp_strategy::Sink;

use super::check::Reads;
use super::vocabulary::Word;

/// Passes on that the sink has ended the translation. The engine knows the cause.
pub fn check(out: &mut Sink<'_>) -> Result<(), Stop> {
    out.check().map_err(|_| Stop::Cancelled)
}

pub fn too_many_rows(word: Word, reads: &Reads, limits: &Limits) -> Stop {
    let limit = limits.ground_size;
    let message = format!("`{}` goes beyond the ground size limit of {limit}", word.name());
    let mut problem = Problem::too_large(limit, reads.words.get(&word).copied());
    if matches!(word, Word::MayPrefer | Word::Prec) {
        problem = problem.help(
            "it has an atom for every two ordered rules: use `turn` and `rival`, or raise --max-ground-size",
        );
    }
    Problem { message, ..problem }.into()
}
