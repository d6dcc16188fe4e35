//! Seeded property tests of the engine. `VLP_SEEDS=10000 cargo test --test engine` runs more.

mod brute_force;
mod definitions;
mod differential;
mod fact_values;
mod fast_paths;
mod ground_programs;
mod grounding;
mod large_sums;
mod name_paths;
mod oracle;
mod ordered;
mod plain;
mod printing;
mod recursive_aggregates;
mod rewrites;
mod support;
mod warm;
mod weights;
