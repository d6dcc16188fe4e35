//! Translation T and its variations: the answer set is built in the order of the preferences.

use std::iter::once;

use vlp_strategy::{Atom, Preferences, Program, Rule, Sink};

pub fn dst<'p>(program: Program<'p>, out: &mut Sink<'p>) {
    tag(program, out, [Sink::bl, Sink::bl]);
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c3", [out.ap(higher).holds()]);
        ready.when("c4", [out.bl(higher).holds()]);
    });
}

/// Translation W.
pub fn wzl<'p>(program: Program<'p>, out: &mut Sink<'p>) {
    tag(program, out, [Sink::bl, Sink::bl]);
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c3", [out.ap(higher).holds()]);
        ready.when("c4", [out.bl(higher).holds()]);
        higher.head().for_each(|head| ready.when("c5", [head.holds()]));
    });
}

/// T without c3.
pub fn wta<'p>(program: Program<'p>, out: &mut Sink<'p>) {
    tag(program, out, [Sink::bl, Sink::bl]);
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c4", [out.bl(higher).holds()]);
    });
}

/// A defeated default must not let the next one through, which dropping c3 alone would.
pub fn inherit<'p>(program: Program<'p>, out: &mut Sink<'p>) {
    tag(program, out, [Sink::bl_pos, Sink::bl_neg]);
    out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
        ready.when("c4", [out.bl_pos(higher).holds()]);
    });
}

/// `blocked` gives the tags for a missing prerequisite and for a derived defeater.
fn tag<'p>(
    program: Program<'p>,
    out: &mut Sink<'p>,
    blocked: [fn(&mut Sink<'p>, Rule<'_>) -> Atom; 2],
) {
    for rule in program.rules() {
        let (ok, ap) = (out.ok(rule).holds(), out.ap(rule));
        let [inapplicable, defeated] = blocked.map(|tag| tag(out, rule));
        out.derive_head("a1", rule, [ap.holds()]);
        out.rule("a2", rule, ap, once(ok).chain(rule.body()));
        for obstacle in rule.obstacles() {
            out.rule("b1", rule, inapplicable, [ok, obstacle]);
        }
        for defeater in rule.defeaters() {
            out.rule("b2", rule, defeated, [ok, defeater.holds()]);
        }
    }
}
