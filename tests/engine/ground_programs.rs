//! Ground disjunctive programs against the definition of an answer set. clingo is no judge of
//! these: with its default options it gets some of them wrong.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::support::{Set, for_seeds, solve};

const ATOMS: u32 = 7;

/// The head, the positive body and the negative body, each a set of atoms with a bit for each.
type Rule = [u32; 3];

fn names(set: u32) -> impl Iterator<Item = String> {
    (0..ATOMS).filter(move |atom| set >> atom & 1 == 1).map(|atom| format!("p{atom}"))
}

fn spell(&[head, positive, negative]: &Rule) -> String {
    let body = names(positive).chain(names(negative).map(|name| format!("not {name}")));
    let body: Vec<String> = body.chain(["true".to_owned()]).collect();
    format!("{} :- {}.\n", Vec::from_iter(names(head)).join(" ; "), body.join(", "))
}

fn answer_sets(rules: &[Rule]) -> BTreeSet<Set> {
    let satisfies_reduct = |model: u32, guess: u32| {
        let applies =
            |[_, positive, negative]: &&Rule| positive & !model == 0 && negative & guess == 0;
        rules.iter().filter(applies).all(|[head, ..]| head & model != 0)
    };
    let is_stable = |&guess: &u32| {
        satisfies_reduct(guess, guess)
            && !(0..guess).any(|part| part & !guess == 0 && satisfies_reduct(part, guess))
    };
    (0..1 << ATOMS).filter(is_stable).map(|set| names(set).collect()).collect()
}

#[test]
fn random_ones_have_their_answer_sets() {
    for_seeds(5000, |rng| {
        let some = |rng: &mut Rng, count| (0..count).fold(0, |set, _| set | 1 << rng.u32(..ATOMS));
        let mut rules = vec![[0b11, 0, 0], [0, 0, some(rng, 1)]];
        for _ in 0..rng.usize(3..10) {
            let counts =
                [if rng.u8(..4) == 0 { rng.u8(2..7) } else { 1 }, rng.u8(..3), rng.u8(..2)];
            rules.push(counts.map(|count| some(rng, count)));
        }
        let program: String = rules.iter().map(spell).collect();
        assert_eq!(solve(&program, "dst").sets, answer_sets(&rules), "{program}");
    });
}

#[test]
fn so_do_those_on_which_clasps_preprocessing_fails() {
    let equivalences = "x ; y. a :- not x. n :- p. p :- not n, a. r :- not a. r :- n. :- not r.";
    let head_cycle = "on ; off. s ; t ; u ; back(1) ; back(2) :- on. on :- back(_).";
    assert_eq!(solve(equivalences, "dst").sets, [["r", "x"].map(String::from).into()].into());
    assert_eq!(solve(head_cycle, "dst").sets.len(), 6);
}
