//! The translation in the numeric formats that clasp reads.

use std::collections::BTreeMap;
use std::io::{self, Write};

use vlp_ir::{Atom, FlatKind, FlatRules, Lit};

use super::fixed_costs;
use crate::flatten::Flattener;
use crate::pipeline::Translated;
use crate::request::Request;
use crate::shown;

pub struct Numbered {
    rules: FlatRules,
    /// Each shown term has an atom of its own.
    shown: Vec<(Atom, String)>,
    costs: BTreeMap<i32, Vec<(Lit, i32)>>,
}

impl Numbered {
    pub fn new(request: &mut Request<'_>, translated: Translated, atoms: u32) -> Self {
        let mut terms: Vec<_> = shown::of_atoms(request, &translated, &|_| true)
            .into_iter()
            .map(|shown| (shown.term, Some(shown.atom.pos())))
            .collect();
        let mut facts = shown::of_facts(request);
        facts.sort_unstable();
        facts.dedup();
        terms.extend(facts.into_iter().map(|term| (term, None)));
        let mut flattener =
            request.query.flatten.then(|| Flattener::new(&request.grounding, &mut request.terms));
        let Translated { program, tagged } = translated;
        let (mut rules, always) = (tagged.rules, Atom(atoms));
        rules.normal(always, []);
        let mut shown = Vec::new();
        for (atom, (term, condition)) in (always.0 + 1..).map(Atom).zip(terms) {
            rules.normal(atom, condition);
            let term = flattener
                .as_mut()
                .map_or(term, |flattener| flattener.literal(term, &mut request.terms));
            shown.push((atom, request.terms.to_text(term)));
        }
        let mut costs: BTreeMap<i32, Vec<(Lit, i32)>> = BTreeMap::new();
        program.costs.iter().for_each(|cost| {
            costs.entry(cost.priority).or_default().push((cost.atom.pos(), cost.weight))
        });
        fixed_costs(request).into_iter().for_each(|(weight, priority)| {
            costs.entry(priority).or_default().push((always.pos(), weight))
        });
        Self { rules, shown, costs }
    }
}

/// Both formats count from 1, and smodels keeps that number for "false".
fn number(atom: Atom) -> i64 {
    i64::from(atom.0) + 2
}

fn line(out: &mut dyn Write, numbers: impl IntoIterator<Item = i64>) -> io::Result<()> {
    numbers
        .into_iter()
        .enumerate()
        .try_for_each(|(at, number)| write!(out, "{}{number}", if at == 0 { "" } else { " " }))?;
    writeln!(out)
}

pub fn aspif(program: &Numbered, out: &mut dyn Write) -> io::Result<()> {
    let signed =
        |lit: Lit| if lit.is_negative() { -number(lit.atom()) } else { number(lit.atom()) };
    let counted = |lits: &[Lit]| -> Vec<i64> {
        [lits.len() as i64].into_iter().chain(lits.iter().copied().map(signed)).collect()
    };
    let weighted = |lits: &[(Lit, i32)]| -> Vec<i64> {
        [lits.len() as i64]
            .into_iter()
            .chain(lits.iter().flat_map(|&(lit, weight)| [signed(lit), weight.into()]))
            .collect()
    };
    writeln!(out, "asp 1 0 0")?;
    for rule in program.rules.iter() {
        line(
            out,
            [
                vec![1, (rule.kind == FlatKind::Choice).into()],
                counted(rule.head),
                vec![0],
                counted(rule.body),
            ]
            .concat(),
        )?;
    }
    for rule in &program.rules.weighted {
        line(
            out,
            [vec![1, 0, 1, number(rule.head), 1, rule.bound.into()], weighted(&rule.body)].concat(),
        )?;
    }
    for (&priority, costs) in &program.costs {
        line(out, [vec![2, priority.into()], weighted(costs)].concat())?;
    }
    program.shown.iter().try_for_each(|(atom, text)| {
        writeln!(out, "4 {} {text} 1 {}", text.len(), number(*atom))
    })?;
    writeln!(out, "0")
}

pub fn smodels(program: &Numbered, out: &mut dyn Write) -> io::Result<()> {
    // Size, number of negative literals, the atoms with the negative ones first, and their weights.
    let body = |mut lits: Vec<(Lit, i32)>| -> [Vec<i64>; 2] {
        lits.sort_by_key(|(lit, _)| !lit.is_negative());
        let counts = [lits.len(), lits.iter().filter(|(lit, _)| lit.is_negative()).count()]
            .map(|count| count as i64);
        [
            counts.into_iter().chain(lits.iter().map(|(lit, _)| number(lit.atom()))).collect(),
            lits.iter().map(|&(_, weight)| i64::from(weight).abs()).collect(),
        ]
    };
    for rule in program.rules.iter() {
        let atoms = rule.head.iter().map(|lit| number(lit.atom()));
        let head: Vec<i64> = match (rule.kind, rule.head.len()) {
            (FlatKind::Choice, 0) => continue,
            (FlatKind::Choice, count) => [3, count as i64].into_iter().chain(atoms).collect(),
            (FlatKind::Disjunction, 0 | 1) => {
                [1].into_iter().chain(atoms).chain([1]).take(2).collect()
            }
            (FlatKind::Disjunction, count) => [8, count as i64].into_iter().chain(atoms).collect(),
        };
        let [atoms, _] = body(rule.body.iter().map(|&lit| (lit, 1)).collect());
        line(out, [head, atoms].concat())?;
    }
    for rule in &program.rules.weighted {
        line(
            out,
            [5, number(rule.head), rule.bound.into()]
                .into_iter()
                .chain(body(rule.body.clone()).concat()),
        )?;
    }
    for costs in program.costs.values() {
        // The format has no negative weights. Charging for the opposite shifts all costs alike.
        let costs =
            costs.iter().map(|&(lit, weight)| (if weight < 0 { !lit } else { lit }, weight));
        line(out, [6, 0].into_iter().chain(body(costs.collect()).concat()))?;
    }
    writeln!(out, "0")?;
    program.shown.iter().try_for_each(|(atom, text)| writeln!(out, "{} {text}", number(*atom)))?;
    writeln!(out, "0\nB+\n0\nB-\n1\n0\n1")
}
