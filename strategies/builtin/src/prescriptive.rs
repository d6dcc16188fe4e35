//! Translation T and its variations: the answer set is built in the order of the preferences.

use std::iter::once;

use vlp_strategy::{Error, Preferences, Program, Sink};

pub fn dst<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    tag(program, out, Blocked::OneTag)?;
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c3", [out.ap(higher).holds()]);
        ready.when("c4", [out.bl(higher).holds()]);
    });
    Ok(())
}

/// Translation W.
pub fn wzl<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    tag(program, out, Blocked::OneTag)?;
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c3", [out.ap(higher).holds()]);
        ready.when("c4", [out.bl(higher).holds()]);
        for head in higher.head() {
            ready.when("c5", [head.holds()]);
        }
    });
    Ok(())
}

/// T without c3.
pub fn wta<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    tag(program, out, Blocked::OneTag)?;
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c4", [out.bl(higher).holds()]);
    });
    Ok(())
}

/// A defeated default must not let the next one through, which dropping c3 alone would.
pub fn inherit<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    tag(program, out, Blocked::TagForEachCause)?;
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c4", [out.bl_pos(higher).holds()]);
    });
    Ok(())
}

/// Whether a missing prerequisite and a derived defeater are told apart.
#[derive(Clone, Copy)]
enum Blocked {
    OneTag,
    TagForEachCause,
}

fn tag<'p>(program: Program<'p>, out: &mut Sink<'p>, blocked: Blocked) -> Result<(), Error> {
    for rule in program.rules() {
        out.check()?;
        let (ok, ap) = (out.ok(rule).holds(), out.ap(rule));
        let (inapplicable, defeated) = match blocked {
            Blocked::OneTag => (out.bl(rule), out.bl(rule)),
            Blocked::TagForEachCause => (out.bl_pos(rule), out.bl_neg(rule)),
        };
        out.derive_head("a1", rule, [ap.holds()]);
        out.rule("a2", rule, ap, once(ok).chain(rule.body()));
        for obstacle in rule.obstacles() {
            out.rule("b1", rule, inapplicable, [ok, obstacle]);
        }
        for defeater in rule.defeaters() {
            out.rule("b2", rule, defeated, [ok, defeater.holds()]);
        }
    }
    Ok(())
}
