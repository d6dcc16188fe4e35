//! After any series of edits and cancellations, a load gives what a cold one does.

use fastrand::Rng;
use vlp_ir::SourceId;

use super::*;

/// Each `N` becomes a small number. Many change how others are read, and some are errors.
const STATEMENTS: &[&str] = &[
    "d(N).",
    "d(n).",
    "d(1..m).",
    "e(N,f(N)).",
    "-p(N).",
    "% comment N",
    "#const n = N.",
    "#const m = n + N.",
    "#defined name/1.",
    "#show p/1.",
    "#show g(X,n) : p(X).",
    "#prefer q(X) over p(X).",
    "#minimize { N,X : q(X) }.",
    ":~ p(X). [N@1,X]",
    "p(X) :- [r(X)], d(X), not q(X).",
    "q(X) :- [sN], d(X), not p(X).",
    "q(N) :- name(sN).",
    "(r(X) < sN).",
    "(r(X) < r(X+1)).",
    "(sN < sN).",
    "a :- sN < sN.",
    "a :- sN > sN.",
    "b(X) :- (r(N) < X).",
    "u(X) :- not d(X).",
    "u(X) :- 0 < X < N.",
    "w(g(X/N)) :- d(X).",
    "big(h(1..N0)).",
    "large(k(1..N0)).",
    "{ c(X) : d(X) } N.",
    "t(C) :- C = #count { X : d(X) }.",
    "v(N;n) :- e(X,_), missing(X).",
    "o(2147483645 + X) :- d(X).",
    "x :- [sN], [twice].",
    "broken(N :- .",
];

#[test]
fn edits_and_cancellations_give_what_a_cold_load_gives() {
    let seeds = std::env::var("VLP_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    let (mut built, mut refused, mut cancelled) = (0, 0, 0);
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let limit = if rng.bool() { 60 } else { 10_000 };
        let mut warm = Watched::with_limit(limit);
        let mut files = [Vec::new(), Vec::new()];
        for _ in 0..30 {
            edit(&mut files[rng.usize(..2)], rng);
            let texts = files.each_ref().map(|lines| lines.join("\n"));
            let both = [("a.vlp", &*texts[0]), ("b.vlp", &*texts[1])];
            let files = &both[..if rng.u8(..8) == 0 { 1 } else { 2 }];
            let cancel_at = if rng.bool() { Some(rng.usize(1..25)) } else { None };
            let mut work = warm.load_files(files, cancel_at);
            if work.is_cancelled() {
                cancelled += 1;
                if rng.bool() {
                    continue;
                }
                work = warm.load_files(files, None);
            }
            let cold = load(&mut Database::new(settings(limit)), files, &Monitor::default());
            assert_eq!(print(&work.outcome), print(&cold), "seed {seed}: {files:#?}");
            built += usize::from(cold.is_ok());
            refused += usize::from(cold.is_err());
        }
    }
    assert!(built > 0 && refused > 0 && cancelled > 0);
}

fn edit(lines: &mut Vec<String>, rng: &mut Rng) {
    for _ in 0..rng.usize(1..4) {
        if rng.usize(..12) < lines.len() {
            lines.remove(rng.usize(..lines.len()));
            continue;
        }
        let template = STATEMENTS[rng.usize(..STATEMENTS.len())];
        let fill = |letter| if letter == 'N' { rng.digit(4) } else { letter };
        let line = template.chars().map(fill).collect();
        lines.insert(rng.usize(..=lines.len()), line);
    }
}

/// The diagnostics and the ground program, in a form that does not depend on the ids of terms.
fn print(outcome: &Result<Snapshot, Stop>) -> Vec<String> {
    let Snapshot { terms, lowered, grounding } = match outcome {
        Ok(snapshot) => snapshot,
        Err(stop) => return vec![format!("{stop:?}")],
    };
    let mut lines = vec![format!("{:?}", lowered.problems)];
    lines.extend(lowered.undefined.iter().map(|(_, warning)| format!("{warning:?}")));
    lines.push(format!("{:?}", grounding.warnings(terms)));
    let list = |row: &[vlp_ir::Term]| -> Vec<String> {
        row.iter().map(|&term| terms.to_text(term)).collect()
    };
    for relation in grounding.relations() {
        let predicate = relation.predicate;
        let name = terms.name(predicate.name);
        let is_shown = lowered.rules.is_shown(predicate, terms);
        for row in relation.facts() {
            lines.push(format!("{} {name}{:?} {is_shown}", predicate.negated, list(row)));
        }
    }
    for (SourceId(source), instance) in grounding.instances() {
        let span = lowered.rules.rules[source as usize].span;
        let name = instance.name.map(|name| terms.to_text(name));
        let [head, prerequisites, defeaters] =
            [instance.head, instance.prerequisites, instance.defeaters].map(|atoms| {
                let mut atoms = list(atoms);
                atoms.sort();
                atoms
            });
        lines.push(format!("{span:?} {name:?} {head:?} {prerequisites:?} {defeaters:?}"));
    }
    lines.sort();
    lines
}
