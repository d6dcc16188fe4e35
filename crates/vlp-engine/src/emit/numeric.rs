//! The translation in the numeric formats that clasp reads.

use std::collections::BTreeMap;
use std::io::{self, Write};

use vlp_ir::{Atom, FlatKind, FlatRules, Lit};

use super::costs::fixed_costs;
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
        for cost in &program.costs {
            costs.entry(cost.priority).or_default().push((cost.atom.pos(), cost.weight));
        }
        for cost in fixed_costs(request) {
            costs.entry(cost.priority).or_default().push((always.pos(), cost.weight));
        }
        Self { rules, shown, costs }
    }
}

/// Both formats count from 1, and smodels keeps that number for "false".
fn number(atom: Atom) -> i64 {
    i64::from(atom.0) + 2
}

fn line(out: &mut dyn Write, numbers: impl IntoIterator<Item = i64>) -> io::Result<()> {
    for (at, number) in numbers.into_iter().enumerate() {
        write!(out, "{}{number}", if at == 0 { "" } else { " " })?;
    }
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
    for (atom, text) in &program.shown {
        writeln!(out, "4 {} {text} 1 {}", text.len(), number(*atom))?;
    }
    writeln!(out, "0")
}

pub fn smodels(program: &Numbered, out: &mut dyn Write) -> io::Result<()> {
    // The format's kinds of rule, and its atom for "false".
    const BASIC: i64 = 1;
    const CHOICE: i64 = 3;
    const WEIGHT: i64 = 5;
    const MINIMIZE: i64 = 6;
    const DISJUNCTIVE: i64 = 8;
    const FALSE: i64 = 1;

    for rule in program.rules.iter() {
        let mut numbers = match (rule.kind, rule.head.len()) {
            (FlatKind::Choice, 0) => continue,
            (FlatKind::Choice, count) => vec![CHOICE, count as i64],
            (FlatKind::Disjunction, 0) => vec![BASIC, FALSE],
            (FlatKind::Disjunction, 1) => vec![BASIC],
            (FlatKind::Disjunction, count) => vec![DISJUNCTIVE, count as i64],
        };
        numbers.extend(rule.head.iter().map(|lit| number(lit.atom())));
        numbers.extend(SmodelsBody::new(rule.body.iter().map(|&lit| (lit, 1))).literals);
        line(out, numbers)?;
    }
    for rule in &program.rules.weighted {
        let body = SmodelsBody::new(rule.body.iter().copied());
        let start = vec![WEIGHT, number(rule.head), rule.bound.into()];
        line(out, [start, body.literals, body.weights].concat())?;
    }
    for costs in program.costs.values() {
        // The format has no negative weights. Charging for the opposite shifts all costs alike.
        let body = SmodelsBody::new(
            costs.iter().map(|&(lit, weight)| (if weight < 0 { !lit } else { lit }, weight)),
        );
        line(out, [vec![MINIMIZE, 0], body.literals, body.weights].concat())?;
    }
    writeln!(out, "0")?;
    for (atom, text) in &program.shown {
        writeln!(out, "{} {text}", number(*atom))?;
    }
    writeln!(out, "0\nB+\n0\nB-\n{FALSE}\n0\n1")
}

struct SmodelsBody {
    /// How many literals there are, how many are negative, and the atoms, the negative ones first.
    literals: Vec<i64>,
    /// In the order of the atoms, without their signs.
    weights: Vec<i64>,
}

impl SmodelsBody {
    fn new(lits: impl Iterator<Item = (Lit, i32)>) -> Self {
        let (negative, positive): (Vec<_>, Vec<_>) = lits.partition(|(lit, _)| lit.is_negative());
        let mut literals = vec![(negative.len() + positive.len()) as i64, negative.len() as i64];
        let mut weights = Vec::new();
        for (lit, weight) in negative.into_iter().chain(positive) {
            literals.push(number(lit.atom()));
            weights.push(i64::from(weight).abs());
        }
        Self { literals, weights }
    }
}
