//! Weights, priorities and bounds at the ends of the integers.

use fastrand::Rng;
use vlp::{Emit, Engine};

use crate::brute_force::{Cost, Program, Rule, Sum};
use crate::support::{clingo, for_seeds, load, pick, query, solve, try_solve};

const EXTREMES: [i32; 9] =
    [i32::MIN, i32::MIN + 1, -(1 << 30), -1, 0, 1, 1 << 30, i32::MAX - 1, i32::MAX];

/// The weights add up to nearly the greatest integer, and the bound is close to a partial sum.
fn heavy_sum(program: &Program, rng: &mut Rng) -> Sum {
    // clasp does no arithmetic on a sum of up to six literals, but turns it into normal rules.
    let (count, light) = (rng.i32(1..10), rng.i32(0..3));
    let heavy = (i32::MAX - light) / count;
    let weights = (0..count).map(|_| heavy).chain((0..light).map(|_| 1));
    let elements = weights.map(|weight| (program.some_literal(rng), weight)).collect();
    Sum { elements, bound: (heavy * rng.i32(0..=count)).saturating_add(rng.i32(-1..2)) }
}

fn heavy_program(rng: &mut Rng) -> Program {
    let mut program = Program { atoms: 6, ..Program::default() };
    let head = program.some_atoms(rng, 5);
    program.rules.push(Rule { is_choice: true, head, ..Rule::default() });
    for _ in 0..rng.u8(..4) {
        let width = rng.u32(..3);
        let (head, sum) = (program.some_atoms(rng, width), Some(heavy_sum(&program, rng)));
        program.rules.push(Rule { head, sum, ..Rule::default() });
    }
    for _ in 0..rng.u8(..3) {
        let counts = [rng.u32(..2), rng.u32(..2), rng.u32(..2)];
        let [head, positive, negative] = counts.map(|count| program.some_atoms(rng, count));
        program.rules.push(Rule { head, positive, negative, ..Rule::default() });
    }
    let priorities = [pick(rng, &EXTREMES), pick(rng, &EXTREMES)];
    for _ in 0..rng.u8(..6) {
        let (weight, priority) = (pick(rng, &EXTREMES), pick(rng, &priorities));
        program.costs.push(Cost { literal: program.some_literal(rng), weight, priority });
    }
    program
}

#[test]
fn random_extremes_give_the_optimal_answer_sets() {
    for_seeds(2000, |rng| heavy_program(rng).check(rng));
}

#[test]
fn so_do_their_translations() {
    for_seeds(500, |rng| {
        let (program, engine, mut text) = (heavy_program(rng), Engine::new(), Vec::new());
        let base = load(&engine, &program.to_string());
        engine.compile(&base, &query("dst"), Emit::Clingo, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert_eq!(clingo(&text), program.answers(), "{program}\n{text}");
    });
}

#[test]
fn the_least_weight_is_paid() {
    let answers = solve(include_str!("programs/least-weight.lp"), "dst");
    assert_eq!(answers.sets, [["a".to_owned()].into()].into());
    assert_eq!(answers.cost, [i64::from(i32::MIN)]);
}

#[test]
fn equal_heavy_weights_are_not_rounded_beyond_the_integers() {
    let sum = "#sum { 268000000,X : p(X); 1,a : c; 1,b : not c }";
    let program = format!("{{ p(1..8); c }}. x :- {sum} > 536000000. :- not x.");
    // Two or more of the eight, with or without `c`.
    assert_eq!(solve(&program, "dst").sets.len(), 2 * (256 - 9));
}

#[test]
fn what_does_not_fit_is_refused_at_its_place() {
    for statement in [
        ":~ a. [2147483648]",
        ":~ a. [-2147483649]",
        ":~ a. [1@2147483648]",
        "#maximize { -2147483648 : a }.",
        "c :- #sum { 2147483647 : a; 1 : b } > 1.",
        "c :- #sum { -2147483648 : a } < 0.",
    ] {
        let error = try_solve(&format!("{{ a; b }}.\n{statement}"), &query("dst")).unwrap_err();
        assert!(error.to_string().contains(":2:"), "{statement}\n{error}");
    }
}
