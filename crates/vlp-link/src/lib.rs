//! Gathers the ground rules that are still open into one [`Program`] with dense ids, and adds what
//! only the whole order can tell.
//!
//! Each module uses only those in the rows above its own.
//!
//! | Modules | Job |
//! |---|---|
//! | `options`, `term_map`, `name_set` | small types |
//! | `numbering` | gives atoms and names their ids in the program under construction |
//! | `instances`, `order` | copy in the ground rules and the direct preferences |
//! | `cycles`, `recursion` | refuse or forbid cycles of preferences, and non-monotone recursion |
//! | `dead`, `waiting`, `pairs` | add dead rules, what each name waits for, and the order axioms |
//! | `outputs` | lists what is shown and what has a cost |
//! | `linker` | runs these steps in order |
//! | `partition`, `parts` | find the independent parts, and link only those that a request touches |

mod cycles;
mod dead;
mod instances;
mod linker;
mod name_set;
mod numbering;
mod options;
mod order;
mod outputs;
mod pairs;
mod partition;
mod parts;
mod recursion;
mod term_map;
#[cfg(test)]
mod testing;
mod waiting;

use vlp_ground::{Context, Grounding, Instance};
use vlp_ir::{Program, RuleId, Stop};

use linker::{Linker, preference_relations};
pub use options::{FindFact, LinkOptions};
pub use partition::PartId;
pub use parts::Parts;
use term_map::Coverage;

pub fn link(
    grounding: &Grounding,
    find_fact: FindFact<'_>,
    options: LinkOptions,
    cx: &mut Context<'_>,
) -> Result<Program, Stop> {
    link_each(grounding, find_fact, options, cx, |_, _| {})
}

/// Links as [`link`] does, and tells `each` which rule of the program an instance has become.
pub fn link_each(
    grounding: &Grounding,
    find_fact: FindFact<'_>,
    options: LinkOptions,
    cx: &mut Context<'_>,
    mut each: impl FnMut(RuleId, Instance<'_>),
) -> Result<Program, Stop> {
    let mut linker = Linker::new(grounding, options, Coverage::Whole, cx);
    for (source, instance) in grounding.instances() {
        if let Some(rule) = linker.add_instance(source, instance)? {
            each(rule, instance);
        }
    }
    for relation in preference_relations(grounding) {
        for row in 0..relation.count() {
            linker.add_preference(relation, row);
        }
    }
    linker.finish(find_fact)
}
