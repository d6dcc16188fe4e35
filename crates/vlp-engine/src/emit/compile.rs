//! Translates a program, and writes it in the language that was asked for.

use std::io::Write;

use vlp_solve::fit_weights;
use vlp_syntax::Diagnostic;

use super::dialect::Emit;
use super::output::write_all;
use super::{numeric, text};
use crate::base::RuleBase;
use crate::engine::Engine;
use crate::error::{Error, ErrorKind};
use crate::output_size;
use crate::pipeline::{Notes, Pipeline, Translated};
use crate::query::Query;
use crate::request::Request;

pub fn compile(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    emit: Emit,
    out: &mut dyn Write,
) -> Result<Vec<Diagnostic>, Error> {
    let strategies = engine.resolve(query)?;
    let [strategy] = &strategies[..] else {
        let error = Error::new(
            ErrorKind::Invalid,
            "a translation is for one strategy, not for a fallback list",
        );
        return Err(error.help("`solve` says which strategy of a list has an answer set"));
    };
    let mut request = Request::new(engine, base, query)?;
    request.ground_as_written_if_small()?;
    output_size::check_program(&request)?;
    let pipeline = Pipeline::new(&request, strategy.as_ref());
    let program = pipeline.link(&mut request)?;
    let notes = if matches!(emit, Emit::Clingo | Emit::Dlv) { Notes::With } else { Notes::Without };
    let mut translated = pipeline.translate(&request, program, notes)?;
    // The solver that reads this may well be clasp. `atoms` also counts the atoms made for it.
    let Translated { program, tagged } = &mut translated;
    let mut atoms = tagged.atoms as u32;
    fit_weights(&mut tagged.rules, &mut atoms, &mut program.costs);
    let mut warnings = request.warnings();
    write_all(&request.monitor.clone(), out, |out| match emit {
        Emit::Clingo | Emit::Dlv => {
            text::write(&mut request, &translated, atoms, strategy.name(), emit, &mut warnings, out)
        }
        Emit::Smodels => {
            numeric::smodels(&numeric::Numbered::new(&mut request, translated, atoms), out)
        }
        Emit::Aspif => {
            numeric::aspif(&numeric::Numbered::new(&mut request, translated, atoms), out)
        }
    })?;
    Ok(warnings)
}
