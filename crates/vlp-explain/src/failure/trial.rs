//! Has the engine solve a variation of the linked program.

use vlp_engine::internal::{Models, Notes, Pipeline, Request};
use vlp_ir::Program;

use crate::error::Result;

/// Whether the program has no answer set.
pub fn fails(request: &Request<'_>, pipeline: Pipeline<'_>, program: Program) -> Result<bool> {
    let models = Models::new(request, pipeline, program, Notes::Without)?;
    Ok(!models.exist(request)?)
}
