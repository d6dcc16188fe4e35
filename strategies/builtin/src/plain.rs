//! The translation that ignores the order.

use vlp_strategy::{Error, Program, Sink};

/// The program with the order axioms, P*. It is also the guess of the mirror strategies.
pub fn none<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    for rule in program.rules() {
        out.check()?;
        out.derive_head("rule", rule, rule.body());
    }
    Ok(())
}
