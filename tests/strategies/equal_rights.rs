//! What a built-in or a strategy file can do, a plugin can.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use vlp::explain::{Question, explain};
use vlp::strategy::{
    Diagnostic, Effect, Error, Outranks, Position, Preferences, Program, Promise, Severity, Sink,
    Strategy, Value,
};
use vlp::{Engine, ErrorKind, Limits, Query};

use crate::{answers, load, query, solve};

struct Plugin<F> {
    promise: Promise,
    effect: Effect,
    translate: F,
}

impl<F> Strategy for Plugin<F>
where
    F: for<'p> Fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error> + Send + Sync,
{
    fn name(&self) -> &str {
        "plugin"
    }

    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
        (self.translate)(program, out)
    }

    fn promise(&self) -> Promise {
        self.promise
    }

    fn effect(&self) -> Effect {
        self.effect
    }
}

fn engine_of<F>(translate: F) -> Engine
where
    F: for<'p> Fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error> + Send + Sync + 'static,
{
    let mut engine = Engine::new();
    let mut limits = Limits::default();
    limits.ground_size = 100_000;
    engine.set_limits(limits);
    let plugin = Plugin { promise: Promise::Nothing, effect: Effect::Alters, translate };
    engine.register(plugin).expect("the name is free");
    engine
}

/// An engine in which `plugin` is a built-in under another name.
fn engine_with_copy_of(name: &'static str) -> Engine {
    fn find<'e>(engine: &'e Engine, name: &str) -> &'e dyn Strategy {
        engine.strategies().find(|strategy| strategy.name() == name).expect("it is built in")
    }
    fn translating<F>(translate: F) -> F
    where
        F: for<'p> Fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error>,
    {
        translate
    }
    let (mut engine, built_in) = (Engine::new(), Engine::new());
    let plugin = Plugin {
        promise: find(&built_in, name).promise(),
        effect: find(&built_in, name).effect(),
        translate: translating(move |program, out| find(&built_in, name).translate(program, out)),
    };
    engine.register(plugin).expect("the name is free");
    engine
}

fn at_line(line: u32, message: &str) -> Diagnostic {
    let mut diagnostic = Diagnostic::new(Severity::Error, message);
    diagnostic.position = Some(Position::new("ranks.csv", line, 1));
    diagnostic
}

#[test]
fn a_built_in_under_another_name_gets_the_same_explanation() {
    let programs = [
        "a :- [r1], not b. b :- [r2], not a. (r2 < r1).",
        "a :- [r1]. -a :- [r2]. (r2 < r1).",
        "a :- [r1], not a.",
        "a :- [r1], not b. b :- [r2]. (r2 < r1).",
    ];
    for name in ["dst", "be", "wta", "none", "override"] {
        let engine = engine_with_copy_of(name);
        for program in programs {
            let base = load(&engine, program);
            let story = |strategy: &str| {
                let explanation = explain(&engine, &base, &query(strategy), &Question::overview());
                let text = explanation.expect("it explains").to_string();
                // Each of the two may suggest the other.
                let lines = text.lines().filter(|line| {
                    !line.starts_with("These strategies") && !line.starts_with("The strategy")
                });
                let text = Vec::from_iter(lines).join("\n");
                text.replace(&format!("under {strategy}"), "under it")
                    .replace(&format!("the strategy {strategy}"), "it")
            };
            assert_eq!(story("plugin"), story(name), "{name}: {program}");
        }
    }
}

#[test]
fn a_plugin_that_selects_is_suggested_in_its_place() {
    let engine = engine_with_copy_of("wzl");
    let fails = load(&engine, "a :- [r1], b. b :- [r2]. a :- [r3]. (r2 < r1).");
    let explanation = explain(&engine, &fails, &query("dst"), &Question::overview());
    let text = explanation.expect("it explains").to_string();
    assert!(text.contains("have an answer set: wzl, plugin, be-prescriptive, be, none."), "{text}");
}

#[test]
fn warnings_and_errors_have_positions() {
    let engine = engine_of(|program, out| {
        for line in [3, 3, 4] {
            out.warn(at_line(line, "this rank is unused"));
        }
        match program.rules().count() {
            0 => Ok(()),
            1 => Err(Error::with_diagnostics(vec![at_line(7, "no rank")])),
            _ => Err(Error::new(format!("over {}", out.limits().ground_size)).beyond_limit()),
        }
    });
    let solve = |program| engine.solve(&load(&engine, program), &query("plugin"));
    let warnings = solve("a.").expect("it solves").diagnostics;
    assert_eq!(
        Vec::from_iter(warnings.iter().map(ToString::to_string)),
        [3, 4].map(|line| format!("ranks.csv:{line}:1: warning: this rank is unused"))
    );
    let error = solve("a :- [r].").expect_err("it has one rule");
    assert_eq!(error.kind(), ErrorKind::Strategy);
    assert_eq!(error.to_string(), "ranks.csv:7:1: error: the strategy `plugin` failed: no rank");
    let error = solve("a :- [r]. b :- [s].").expect_err("it has two");
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().ends_with("over 100000"), "{error}");
}

/// Runs a query that is cancelled as soon as the plugin has started.
fn is_interrupted(
    translate: impl for<'p> Fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error> + Send + Sync + 'static,
) -> bool {
    let query: Query = query("plugin");
    let cancel = query.cancel.clone();
    let engine = engine_of(move |program, out| {
        cancel.cancel();
        translate(program, out)
    });
    engine.solve(&load(&engine, "a :- [r]."), &query).expect("it is no error").interrupted
}

#[test]
fn cancellation_reaches_a_plugin_as_a_value() {
    let returned = Arc::new(AtomicBool::new(false));
    let seen = returned.clone();
    assert!(is_interrupted(move |_, out| {
        let checked = out.check();
        seen.store(checked.is_err(), Ordering::Relaxed);
        checked
    }));
    assert!(returned.load(Ordering::Relaxed));
    assert!(is_interrupted(|_, out| {
        let (sender, receiver) = mpsc::channel();
        out.on_cancel(move || _ = sender.send(()));
        match receiver.recv_timeout(Duration::from_secs(60)) {
            Ok(()) => out.check(),
            Err(_) => Ok(()),
        }
    }));
}

#[test]
fn a_plugin_that_ignores_cancellation_stops_all_the_same() {
    for checks_once in [false, true] {
        assert!(is_interrupted(move |program, out| {
            if checks_once {
                _ = out.check();
            }
            loop {
                program.rules().for_each(|rule| out.tag(rule));
            }
        }));
    }
}

#[test]
fn a_plugin_that_checks_is_not_unwound_at_the_size_limit() {
    let returned = Arc::new(AtomicBool::new(false));
    let seen = returned.clone();
    let engine = engine_of(move |program, out| {
        while out.check().is_ok() {
            for _ in 0..200 {
                program.rules().for_each(|rule| out.tag(rule));
            }
        }
        seen.store(true, Ordering::Relaxed);
        Ok(())
    });
    let error = answers(&engine, &load(&engine, "a :- [r]."), &query("plugin"));
    assert_eq!(error.expect_err("it is too large").kind(), ErrorKind::Limit);
    assert!(returned.load(Ordering::Relaxed));
}

#[test]
fn override_can_be_written_in_rust() {
    let engine = engine_of(|program, out| {
        for rule in program.rules() {
            out.tag(rule);
            let (ok, turn) = (out.ok(rule), out.turn(rule));
            out.rule("turn", rule, ok, [turn.holds()]);
        }
        out.derive_turns(Preferences::Derived, |out, higher, ready| {
            ready.when("c3", [out.ap(higher).holds()]);
            ready.when("c4", [out.bl(higher).holds()]);
        });
        for rule in program.rules() {
            let opposite = rule.head().next().and_then(|head| program.complement(head));
            for rival in program.rules().filter(|rival| rival.head().next() == opposite) {
                let (Some(lower), Some(higher)) = (rule.name_term(), rival.name_term()) else {
                    continue;
                };
                let mut body = vec![out.ap(rival).holds()];
                match out.outranks(lower, higher) {
                    Outranks::Never => continue,
                    Outranks::Always => {}
                    Outranks::When(preference) => body.push(preference.holds()),
                }
                let ko = out.ko(rule);
                out.rule("ko", rule, ko, body);
            }
        }
        Ok(())
    });
    for (program, count) in [
        ("a :- [r]. -a :- [t]. b :- [s]. (r < s). (s < t).", 1),
        ("a :- [r]. -a :- [t]. {up}. (r < s) :- up. (s < t). (t < r) :- not up. b :- [s].", 2),
    ] {
        let sets = solve(&engine, "plugin", program);
        assert_eq!(sets, solve(&engine, "override", program));
        assert_eq!(sets.len(), count, "{program}");
    }
}

#[test]
fn a_plugin_reads_facts_and_names_and_writes_choices_and_sums() {
    // Any rules may apply whose weights, the arguments of their names, stay below the budget.
    let engine = engine_of(|program, out| {
        let number = |value: Value<'_>, wanted: &str| match value {
            Value::Function { name, mut arguments, .. } if name == wanted => {
                match arguments.next()?.value() {
                    Value::Number(number) => i32::try_from(number).ok(),
                    _ => None,
                }
            }
            _ => None,
        };
        let budget = program.facts().find_map(|fact| number(fact, "budget"));
        let mut weights = Vec::new();
        for rule in program.rules() {
            let chosen = out.own_atom("chosen", rule, None);
            assert_eq!(chosen, out.own_atom("chosen", rule, None));
            out.choice("choose", Some(rule), [chosen], rule.body());
            out.derive_head("apply", rule, [chosen.holds()]);
            let weight = rule.name_term().and_then(|name| number(name.value(), "costs"));
            weights.push((chosen.holds(), weight.unwrap_or(0)));
        }
        let spent = out.auxiliary("spent", None);
        out.at_least(spent, budget.ok_or_else(|| Error::new("no budget"))?, weights);
        out.disjunction("budget", None, [], [spent.holds()]);
        Ok(())
    });
    let rules = "a :- [costs(2)]. b :- [costs(3)]. c :- [free]. :- not c. #show a/0. #show b/0.";
    let sets = |budget: i32| solve(&engine, "plugin", &format!("{rules} budget({budget})."));
    assert_eq!(sets(0), [""; 0]);
    assert_eq!(sets(3), ["", "a"]);
    assert_eq!(sets(5), ["", "a", "b"]);
    assert_eq!(sets(6), ["", "a", "a b", "b"]);
    let base = load(&engine, "a :- [costs(-1)]. budget(1).");
    let error = answers(&engine, &base, &query("plugin")).expect_err("a weight is negative");
    assert!(error.to_string().contains("negative weight"), "{error}");
}
