//! Strategies in Rust: the sample, and those that misbehave.

#[path = "../../strategies/sample/src/deny.rs"]
mod deny;

use std::sync::Mutex;

use vlp::strategy::{Atom, Error, Preferences, Program, Sink, Strategy};
use vlp::{Engine, ErrorKind, Limits};

use crate::{answers, load, query, read, solve};

type Translate = for<'p> fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error>;

struct Plugin(Translate);

impl Strategy for Plugin {
    fn name(&self) -> &str {
        "plugin"
    }

    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
        self.0(program, out)
    }
}

fn engine_of(strategy: impl Strategy + 'static) -> Engine {
    let (mut engine, mut limits) = (Engine::new(), Limits::default());
    limits.ground_size = 10_000;
    engine.set_limits(limits);
    engine.register(strategy).expect("the name is free");
    engine
}

#[test]
fn the_sample_gives_the_tutorials_answer() {
    let program = read("strategies/sample/access.vlp");
    assert_eq!(
        solve(&engine_of(deny::DenyOverrides), "deny-overrides", &program),
        ["-allow(bob) allow(ann)"]
    );
}

#[test]
fn the_complement_of_a_head_can_be_a_fact() {
    assert_eq!(solve(&engine_of(deny::DenyOverrides), "deny-overrides", "p :- [r]. -p."), ["-p"]);
}

#[test]
fn a_name_is_taken_once() {
    let error =
        engine_of(deny::DenyOverrides).register(deny::DenyOverrides).expect_err("it is taken");
    assert!(error.to_string().contains("`deny-overrides` already"), "{error}");
}

#[test]
fn a_failure_ends_one_request_and_names_the_strategy() {
    let cases: [(Translate, ErrorKind, &str); 4] = [
        (|_, _| Err(Error::new("not today")), ErrorKind::Strategy, "not today"),
        (
            |program, _| Err(Error::new(Vec::from_iter(program.rules())[9].index().to_string())),
            ErrorKind::Strategy,
            "it panicked: index out of bounds",
        ),
        (
            |_, out| {
                (0..2).for_each(|_| out.wait_for_superiors(Preferences::Derived, |_, _, _| ()));
                Ok(())
            },
            ErrorKind::Strategy,
            "twice",
        ),
        (
            |program, out| loop {
                program.rules().for_each(|rule| out.tag(rule));
            },
            ErrorKind::Limit,
            "ground size limit",
        ),
    ];
    for (translate, kind, words) in cases {
        let engine = engine_of(Plugin(translate));
        let base = load(&engine, "a :- [r].");
        let error = answers(&engine, &base, &query("plugin")).expect_err(words);
        let text = error.to_string();
        assert!(
            error.kind() == kind && text.contains("`plugin`") && text.contains(words),
            "{text}"
        );
        assert_eq!(answers(&engine, &base, &query("dst")).expect("it solves"), ["a"]);
    }
}

#[test]
fn a_rule_may_jump_its_turn_in_a_large_order() {
    let engine = engine_of(Plugin(|program, out| {
        program.rules().for_each(|rule| out.tag(rule));
        out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
            ready.when("c3", [out.ap(higher).holds()]);
            ready.when("c4", [out.bl(higher).holds()]);
        });
        for rule in program.rules().filter(|rule| rule.defeaters().count() == 2) {
            let ok = out.ok(rule);
            out.rule("urgent", rule, ok, rule.body());
        }
        Ok(())
    }));
    let program = "a(X) :- [high], X = 1..100, not b. b :- [low], not a(1), not a(2). (low < high).
        c :- [last], b. (last < low). #show c/0.";
    assert_eq!(solve(&engine, "plugin", program), ["", "c"]);
}

#[test]
fn an_atom_of_another_program_is_refused() {
    static KEPT: Mutex<Option<Atom>> = Mutex::new(None);
    let engine = engine_of(Plugin(|program, out| {
        let rule = program.rules().last().ok_or_else(|| Error::new("no rule"))?;
        let kept = *KEPT.lock().expect("it is not poisoned").get_or_insert(out.ok(rule));
        let mirror = out.mirror(kept);
        out.derive_head("kept", rule, [mirror.fails()]);
        Ok(())
    }));
    assert_eq!(solve(&engine, "plugin", "p(X) :- [r(X)], X = 1..50. #show."), [""]);
    let error =
        answers(&engine, &load(&engine, "a :- [r]."), &query("plugin")).expect_err("it is foreign");
    assert!(
        error.to_string().contains("`plugin` failed: it used an atom of another program"),
        "{error}"
    );
}
