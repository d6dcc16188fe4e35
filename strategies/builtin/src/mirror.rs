//! Translations U, V and S: guess an answer set, then rebuild it in a mirror language, in order.
//!
//! The mirror never holds more than the guess. So `not L` implies `not L'`, and `K'` implies `K`,
//! and only the literal translation writes both.

use vlp_strategy::{Atom, Error, Lit, Preferences, Program, Ready, Rule, Sink};

use crate::plain::none;

/// Translation U.
pub fn be<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    rebuild(program, out, Grounded::Nothing)?;
    out.wait_for_superiors(Preferences::Guessed, ready_or_eliminated);
    mirror_unnamed(program, out, Grounded::Nothing)
}

/// Translation V.
pub fn be_prescriptive<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    rebuild(program, out, Grounded::Axioms)?;
    out.wait_for_superiors(Preferences::Mirrored, ready_or_eliminated);
    mirror_unnamed(program, out, Grounded::Axioms)
}

/// Translation S.
pub fn dst_descriptive<'p>(program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
    rebuild(program, out, Grounded::Everything)?;
    out.wait_for_superiors(Preferences::Guessed, ready);
    mirror_unnamed(program, out, Grounded::Everything)
}

/// The rules whose prerequisites must be rebuilt too. The others read theirs from the guess.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grounded {
    Nothing,
    Axioms,
    Everything,
}

impl Grounded {
    fn covers(self, rule: Rule<'_>) -> bool {
        self == Grounded::Everything || self == Grounded::Axioms && rule.is_order_axiom()
    }
}

fn ready<'p>(out: &mut Sink<'p>, higher: Rule<'p>, ready: &mut Ready) {
    ready.when("c3", [out.ap(higher).holds()]);
    ready.when("c4", [out.bl(higher).holds()]);
}

/// A rule whose head holds although it is defeated takes no part in the order.
fn ready_or_eliminated<'p>(out: &mut Sink<'p>, higher: Rule<'p>, ways: &mut Ready) {
    ready(out, higher, ways);
    for head in higher.head() {
        for defeater in higher.defeaters() {
            ways.excused("c5", [head.holds(), defeater.holds()]);
        }
    }
}

fn rebuild<'p>(program: Program<'p>, out: &mut Sink<'p>, grounded: Grounded) -> Result<(), Error> {
    none(program, out)?;
    let (is_literal, mut body) = (program.wants_literal(), Vec::new());
    for rule in program.rules() {
        out.check()?;
        let (ok, ap, bl) = (out.ok(rule), out.ap(rule), out.bl(rule));
        out.derive_mirrored_head("a1", rule, [ap.holds()]);

        body.push(ok.holds());
        mirror_body(program, out, rule, grounded, &mut body);
        out.rule("a2", rule, ap, body.drain(..));

        let mut prerequisites = rule.prerequisites().filter(|_| is_literal);
        for obstacle in rule.obstacles() {
            let mirrored = prerequisites.next().map(|atom| out.mirror(atom).fails());
            out.rule("b1", rule, bl, [ok.holds(), obstacle].into_iter().chain(mirrored));
        }
        for defeater in rule.defeaters() {
            let (guessed, mirrored) = (is_literal.then_some(defeater), out.mirror(defeater));
            out.rule(
                "b2",
                rule,
                bl,
                [ok].into_iter().chain(guessed).chain([mirrored]).map(Atom::holds),
            );
        }
        out.constraint("d", rule, [ok.fails()]);
    }
    Ok(())
}

/// An unnamed rule waits for nothing, but without its mirror its head could defeat nothing.
fn mirror_unnamed<'p>(
    program: Program<'p>,
    out: &mut Sink<'p>,
    grounded: Grounded,
) -> Result<(), Error> {
    if program.rules().next().is_none() {
        return Ok(());
    }
    let mut body = Vec::new();
    // The grounded rules go first, since they ask for more mirrors.
    for is_grounded in [true, false] {
        for rule in program.unnamed_rules().filter(|&rule| grounded.covers(rule) == is_grounded) {
            out.check()?;
            if is_grounded
                || program.wants_literal()
                || rule.head().any(|head| out.has_mirror(head))
            {
                body.clear();
                mirror_body(program, out, rule, grounded, &mut body);
                out.derive_mirrored_head("mirror", rule, body.iter().copied());
            }
        }
    }
    Ok(())
}

fn mirror_body<'p>(
    program: Program<'p>,
    out: &mut Sink<'p>,
    rule: Rule<'p>,
    grounded: Grounded,
    body: &mut Vec<Lit>,
) {
    body.extend(rule.body());
    if grounded.covers(rule) {
        body.extend(rule.prerequisites().map(|atom| out.mirror(atom).holds()));
    }
    if program.wants_literal() {
        body.extend(rule.defeaters().map(|atom| out.mirror(atom).fails()));
    }
}
