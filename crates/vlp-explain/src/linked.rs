//! A ground program that remembers which instance of its source each rule is.

use vlp_engine::internal::{Models, Notes, Pipeline, Request};
use vlp_ir::{HashMap, Program, RuleId};
use vlp_link::{LinkOptions, link_each};
use vlp_rules::pattern::Tuple;
use vlp_strategy::Strategy;

use crate::error::Result;

/// The values of the variables, for the ground rules whose atoms may not reveal them.
pub type Bindings = HashMap<RuleId, Tuple>;

pub struct Linked {
    pub program: Program,
    pub bindings: Bindings,
}

/// The models of a request's whole program under one strategy.
pub struct Solved {
    pub models: Models,
    pub bindings: Bindings,
}

impl Solved {
    pub fn new(request: &mut Request<'_>, strategy: &dyn Strategy) -> Result<Self> {
        let pipeline = Pipeline::new(request, strategy);
        let Linked { program, bindings } = Linked::new(request, pipeline.options)?;
        Ok(Self { models: Models::new(request, pipeline, program, Notes::Without)?, bindings })
    }
}

impl Linked {
    /// Links the request's whole program.
    pub fn new(request: &mut Request<'_>, options: LinkOptions) -> Result<Self> {
        let mut bindings = Bindings::default();
        let program = request.run(|grounding, find_fact, cx| {
            link_each(grounding, find_fact, options, cx, |id, instance| {
                if !instance.bindings.is_empty() {
                    bindings.insert(id, Tuple::from_slice(instance.bindings));
                }
            })
        })?;
        Ok(Self { program, bindings })
    }
}
