//! Ground disjunctive programs against the definition of an answer set. clingo is no judge of
//! these: it gets some of them wrong.

use std::collections::BTreeSet;

use fastrand::Rng;
use vlp::Engine;

use crate::brute_force::{Cost, Program, Rule, Sum};
use crate::fast_paths::PATHS;
use crate::support::{STRATEGIES, Set, for_seeds, load, query, try_ask};

#[test]
fn random_ones_have_their_answer_sets() {
    for_seeds(5000, |rng| {
        let mut program = Program { atoms: 7, ..Program::default() };
        program.rules.push(Rule { head: 0b11, ..Rule::default() });
        program.rules.push(Rule { negative: program.some_atoms(rng, 1), ..Rule::default() });
        for _ in 0..rng.usize(3..10) {
            let width = if rng.u8(..4) == 0 { rng.u32(2..7) } else { 1 };
            let counts = [width, rng.u32(..3), rng.u32(..2)];
            let [head, positive, negative] = counts.map(|count| program.some_atoms(rng, count));
            program.rules.push(Rule { head, positive, negative, ..Rule::default() });
        }
        program.check(rng);
    });
}

#[test]
fn so_do_wide_disjunctions_over_positive_loops() {
    for_seeds(4000, |rng| wide_disjunctions_with_loops(rng).check(rng));
}

/// A few loops, and disjunctions that reach into several of them.
fn wide_disjunctions_with_loops(rng: &mut Rng) -> Program {
    let mut program = Program { atoms: rng.u32(5..9), ..Program::default() };
    let mut atoms: Vec<u32> = (0..program.atoms).collect();
    rng.shuffle(&mut atoms);
    for ring in atoms.chunks(rng.usize(2..4)).take(rng.usize(1..4)) {
        for (at, atom) in ring.iter().enumerate() {
            // A further condition can break the loop, also after vlp has found it.
            let mut rule = if rng.u8(..5) == 0 { body(&program, rng) } else { Rule::default() };
            rule.head = 1 << atom;
            rule.positive |= 1 << ring[(at + 1) % ring.len()];
            program.rules.push(rule);
        }
    }
    let mut head = 0;
    for number in 0..rng.u8(2..6) {
        if number == 0 || rng.u8(..5) != 0 {
            let width = rng.u32(2..12);
            head = program.some_atoms(rng, width);
        }
        let rule = if number == 0 { Rule::default() } else { body(&program, rng) };
        program.rules.push(Rule { head, ..rule });
    }
    for _ in 0..rng.u8(..4) {
        // A constraint, a normal rule or a choice.
        let width = rng.u32(..3);
        let is_choice = width == 2 || width == 1 && rng.u8(..3) == 0;
        let head = program.some_atoms(rng, width);
        program.rules.push(Rule { is_choice, head, ..body(&program, rng) });
    }
    if rng.u8(..8) == 0 {
        for rule in &mut program.rules {
            rule.is_named = rule.head != 0 && rng.bool();
        }
    }
    if rng.u8(..8) == 0 {
        program.hidden = program.some_atoms(rng, 3);
    }
    if rng.u8(..8) == 0 {
        for _ in 0..3 {
            let literal = program.some_literal(rng);
            program.costs.push(Cost { literal, weight: rng.i32(-2..3), priority: rng.i32(0..2) });
        }
    }
    rng.shuffle(&mut program.rules);
    program
}

/// A rule without a head, whose body is not empty.
fn body(program: &Program, rng: &mut Rng) -> Rule {
    let mut rule = Rule::default();
    for _ in 0..rng.u8(1..3) {
        match rng.u8(..8) {
            0 => {
                let elements =
                    (0..rng.u8(2..5)).map(|_| (program.some_literal(rng), rng.i32(1..4)));
                rule.sum = Some(Sum { elements: elements.collect(), bound: rng.i32(1..6) });
            }
            1 | 2 => rule.negative |= program.some_atoms(rng, 1),
            _ => rule.positive |= program.some_atoms(rng, 1),
        }
    }
    rule
}

#[test]
fn so_do_those_on_which_clasp_fails() {
    let equivalences = "x ; y. a :- not x. n :- p. p :- not n, a. r :- not a. r :- n. :- not r.";
    let head_cycle = "on ; off. s ; t ; u ; b1 ; b2 :- on. on :- b1. on :- b2.";
    let cases: [(&str, &[&str]); 5] = [
        (equivalences, &["r x"]),
        (head_cycle, &["off", "on s", "on t", "on u", "on b1", "on b2"]),
        (include_str!("programs/disjunction-invented.lp"), &["d", "e", "a f", "b c"]),
        (include_str!("programs/disjunction-no-answer.lp"), &["a d"]),
        (include_str!("programs/solver-crash.lp"), &["a b c d", "a c d e f"]),
    ];
    let mut plain = Engine::new();
    PATHS.iter().for_each(|&path| plain.disable(path));
    for engine in [Engine::new(), plain] {
        for (program, sets) in cases {
            let expected: BTreeSet<Set> =
                sets.iter().map(|set| set.split(' ').map(String::from).collect()).collect();
            for strategy in STRATEGIES {
                let found = try_ask(&engine, &load(&engine, program), &query(strategy)).unwrap();
                assert_eq!(found.sets, expected, "{strategy}\n{program}");
            }
        }
    }
}
