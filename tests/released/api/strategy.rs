//! `vlp-strategy`, which is also `vlp::strategy`.

use vlp_strategy::{Atom, Error, Lit, Preferences, Program, Promise, Ready, Rule, Sink, Strategy};

/// Has only the methods that are required.
struct Least;

impl Strategy for Least {
    fn name(&self) -> &str {
        "least"
    }

    fn translate<'p>(&self, _: Program<'p>, _: &mut Sink<'p>) -> Result<(), Error> {
        Err(Error::new("it translates nothing"))
    }
}

/// Has all methods, and passes each on.
struct Wrapper(Box<dyn Strategy>);

impl vlp::strategy::Strategy for Wrapper {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn summary(&self) -> &str {
        self.0.summary()
    }

    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
        self.0.translate(program, out)
    }

    fn promise(&self) -> Promise {
        self.0.promise()
    }
}

fn shared_between_threads(strategy: &dyn Strategy) -> impl Send + Sync {
    strategy
}

fn read_program<'p>(program: Program<'p>, atom: Atom) {
    let _: Vec<Rule<'p>> = program.rules().chain(program.unnamed_rules()).collect();
    let _: [bool; 2] = [program.wants_literal(), program.is_negated(atom)];
    let _: Option<Atom> = program.complement(atom);
    let _: Option<String> = program.text(atom);
    let _: [Lit; 2] = [atom.holds(), atom.fails()];
}

fn read_rule<'p>(rule: Rule<'p>) {
    fn items<'p, T>(_: impl Iterator<Item = T> + Clone + 'p) {}
    let _: (usize, Option<String>, bool) = (rule.index(), rule.name(), rule.is_order_axiom());
    items::<Atom>(rule.head());
    items::<Atom>(rule.prerequisites());
    items::<Atom>(rule.defeaters());
    items::<Lit>(rule.body());
    items::<Lit>(rule.obstacles());
    let _: Vec<(Rule<'p>, Option<Atom>)> = rule.superiors();
}

fn tags(out: &mut Sink<'_>, rule: Rule<'_>, atom: Atom, word: &str) {
    let _: [Atom; 4] = [out.ok(rule), out.ap(rule), out.bl(rule), out.ko(rule)];
    let _: [Atom; 2] = [out.bl_pos(rule), out.bl_neg(rule)];
    let _: [Atom; 2] = [out.mirror(atom), out.fresh(word, rule)];
    let _: bool = Sink::has_mirror(&*out, atom);
    let () = out.tag(rule);
}

fn rules<B: IntoIterator<Item = Lit>>(
    out: &mut Sink<'_>,
    schema: &str,
    rule: Rule<'_>,
    head: Atom,
    body: fn() -> B,
    repeatable: impl IntoIterator<Item = Lit> + Clone,
) {
    let () = out.rule(schema, rule, head, body());
    let () = out.constraint(schema, rule, body());
    let () = out.derive_head(schema, rule, body());
    let () = out.derive_mirrored_head(schema, rule, repeatable);
}

fn wait<'p>(out: &mut Sink<'p>, ways: impl FnMut(&mut Sink<'p>, Rule<'p>, &mut Ready)) {
    let () = out.wait_for_superiors(Preferences::Derived, ways);
}

fn ready<B: IntoIterator<Item = Lit>>(ready: &mut Ready, body: fn() -> B) {
    let () = ready.when("schema", body());
    let () = ready.excused("schema", body());
}

fn variants(message: impl Into<String>) -> Error {
    let _ = [Preferences::Derived, Preferences::Mirrored, Preferences::Guessed];
    let _ = [Promise::Nothing, Promise::InTurn];
    let _ = [Promise::WithinDst, Promise::WithinWzl, Promise::WithinBe];
    Error::new(message)
}
