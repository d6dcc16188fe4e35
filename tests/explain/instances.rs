//! The blamed instances of rules with variables, with the values that are reported, leave no
//! answer set, and none can be spared. `VLP_SEEDS` sets how many programs are tried.
//!
//! Each program chooses freely among `p(1..3)` and `q(1..3,a)`, so its answer sets are just the
//! subsets of those six atoms that satisfy every instance. All 64 are tried.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use fastrand::Rng;
use vlp::Engine;
use vlp::explain::{Finding, Node, Question};

use crate::Case;

/// One bit for each of the 64 subsets.
type Models = u64;

/// A subset of the atoms, the facts `e/2`, and values for the variables.
#[derive(Clone, Copy)]
struct Setting<'a> {
    atoms: u32,
    edges: &'a [(i32, i32)],
    x: i32,
    y: i32,
    z: i32,
}

/// `X` and `Y` are global, and `Z` is local to an element.
#[derive(Clone, Copy)]
enum Term {
    X,
    Y,
    Z,
    Number(i32),
}

#[derive(Clone, Copy)]
enum Atom {
    P(Term),
    Q(Term),
}

#[derive(Clone, Copy)]
enum Literal {
    Plain(Atom),
    Not(Atom),
    NotNot(Atom),
    /// `not q(T,_)`
    NoneOf(Term),
}

/// Where `Z` comes from.
#[derive(Clone, Copy)]
enum Range {
    All,
    Successors(Term),
}

struct Aggregate {
    function: &'static str,
    weight: Term,
    range: Range,
    condition: Literal,
    comparison: &'static str,
    bound: Term,
}

enum Condition {
    Literal(Literal),
    Aggregate(Aggregate),
    ForAll(Literal, Range),
    Differ(Term, Term),
}

enum Head {
    Constraint,
    Atom(Term),
    Either(Term, Term),
    AnyOf(Range),
    Choice { least: Term, atom: Term, range: Range, condition: Literal, most: Term },
}

struct Rule {
    name: &'static str,
    head: Head,
    /// What binds `X`, and perhaps `Y`.
    domain: &'static str,
    body: Vec<Condition>,
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl Term {
    fn value(self, setting: Setting) -> i32 {
        match self {
            Term::X => setting.x,
            Term::Y => setting.y,
            Term::Z => setting.z,
            Term::Number(number) => number,
        }
    }
}

impl Atom {
    fn holds(self, setting: Setting) -> bool {
        let (term, first_bit) = match self {
            Atom::P(term) => (term, 0),
            Atom::Q(term) => (term, 3),
        };
        let value = term.value(setting);
        value > 0 && setting.atoms >> (first_bit + value - 1) & 1 == 1
    }
}

impl Literal {
    fn random(rng: &mut Rng, term: Term, may_use_p: bool) -> Self {
        let atom = if may_use_p && rng.bool() { Atom::P(term) } else { Atom::Q(term) };
        match rng.u8(..7) {
            0..3 => Literal::Plain(atom),
            3..5 => Literal::Not(atom),
            5 => Literal::NotNot(atom),
            _ => Literal::NoneOf(term),
        }
    }

    fn holds(self, setting: Setting) -> bool {
        match self {
            Literal::Plain(atom) | Literal::NotNot(atom) => atom.holds(setting),
            Literal::Not(atom) => !atom.holds(setting),
            Literal::NoneOf(term) => !Atom::Q(term).holds(setting),
        }
    }
}

impl Range {
    fn settings(self, outer: Setting<'_>) -> impl Iterator<Item = Setting<'_>> {
        (1..=3).map(move |z| Setting { z, ..outer }).filter(move |inner| match self {
            Range::All => true,
            Range::Successors(term) => outer.edges.contains(&(term.value(outer), inner.z)),
        })
    }
}

impl Aggregate {
    fn holds(&self, setting: Setting) -> bool {
        let members = self.range.settings(setting).filter(|&inner| self.condition.holds(inner));
        let weights = members.map(|inner| self.weight.value(inner));
        let value = match self.function {
            "#count" => weights.count() as i32,
            "#sum" => weights.sum(),
            "#min" => weights.min().unwrap_or(i32::MAX),
            _ => weights.max().unwrap_or(i32::MIN),
        };
        let bound = self.bound.value(setting);
        match self.comparison {
            "<" => value < bound,
            ">=" => value >= bound,
            "=" => value == bound,
            _ => value != bound,
        }
    }
}

impl Condition {
    fn holds(&self, setting: Setting) -> bool {
        match self {
            Condition::Literal(literal) => literal.holds(setting),
            Condition::Aggregate(aggregate) => aggregate.holds(setting),
            Condition::ForAll(literal, range) => {
                range.settings(setting).all(|inner| literal.holds(inner))
            }
            Condition::Differ(left, right) => left.value(setting) != right.value(setting),
        }
    }
}

impl Head {
    fn holds(&self, setting: Setting) -> bool {
        match *self {
            Head::Constraint => false,
            Head::Atom(term) => Atom::P(term).holds(setting),
            Head::Either(one, other) => {
                Atom::P(one).holds(setting) || Atom::P(other).holds(setting)
            }
            Head::AnyOf(range) => {
                range.settings(setting).any(|inner| Atom::P(Term::Z).holds(inner))
            }
            Head::Choice { least, atom, range, condition, most } => {
                let chosen: BTreeSet<i32> = (range.settings(setting))
                    .filter(|&inner| condition.holds(inner) && Atom::P(atom).holds(inner))
                    .map(|inner| atom.value(inner))
                    .collect();
                (least.value(setting)..=most.value(setting)).contains(&(chosen.len() as i32))
            }
        }
    }
}

impl Rule {
    fn random(rng: &mut Rng) -> Self {
        let domain = pick(rng, &["d(X)", "d(X)", "e(X,Y)"]);
        let is_y_assigned = domain == "d(X)" && rng.u8(..8) == 0;
        let second = if domain == "d(X)" { Term::X } else { Term::Y };
        let global = |rng: &mut Rng| {
            let number = Term::Number(rng.i32(1..=3));
            pick(rng, &[Term::X, second, number])
        };
        let local = |rng: &mut Rng| if rng.bool() { Term::Z } else { global(rng) };
        let range =
            |rng: &mut Rng| if rng.bool() { Range::All } else { Range::Successors(global(rng)) };
        let head = match rng.u8(..10) {
            0 => Head::Atom(global(rng)),
            1 => Head::Either(global(rng), global(rng)),
            2 => Head::AnyOf(range(rng)),
            3 | 4 => {
                let term = local(rng);
                let condition = Literal::random(rng, term, false);
                let least = pick(rng, &[Term::Number(0), Term::Number(1), second]);
                Head::Choice {
                    least,
                    atom: local(rng),
                    range: range(rng),
                    condition,
                    most: global(rng),
                }
            }
            _ => Head::Constraint,
        };
        // Heads have only `p`, so this keeps recursion out of aggregates.
        let may_use_p = matches!(head, Head::Constraint);
        let aggregate = |rng: &mut Rng| {
            let term = local(rng);
            Aggregate {
                function: pick(rng, &["#count", "#sum", "#min", "#max"]),
                weight: local(rng),
                range: range(rng),
                condition: Literal::random(rng, term, may_use_p),
                comparison: pick(rng, &["<", ">=", "=", "!="]),
                bound: global(rng),
            }
        };
        let mut body = Vec::new();
        for _ in 0..rng.usize(1..=2) {
            let (outer, inner) = (global(rng), local(rng));
            body.push(match rng.u8(..10) {
                0..5 => Condition::Literal(Literal::random(rng, outer, true)),
                5..8 => Condition::Aggregate(aggregate(rng)),
                8 => Condition::ForAll(Literal::random(rng, inner, may_use_p), range(rng)),
                _ => Condition::Differ(Term::X, outer),
            });
        }
        if is_y_assigned {
            let count =
                Aggregate { function: "#count", comparison: "=", bound: Term::Y, ..aggregate(rng) };
            body.push(Condition::Aggregate(count));
            body.push(Condition::Differ(Term::Y, global(rng)));
        }
        // A rule that makes a fact is taken as given, and is not blamed.
        if matches!(head, Head::Atom(_)) {
            body.push(Condition::Literal(Literal::Not(Atom::Q(global(rng)))));
        }
        Self { name: pick(rng, &["", "", "[r], ", "[r(X)], "]), head, domain, body }
    }

    fn has_y(&self) -> bool {
        self.to_string().contains('Y')
    }

    /// The values of `X` and `Y`. `Y` is 0 where the rule has none.
    fn instances(&self, edges: &[(i32, i32)]) -> Vec<(i32, i32)> {
        if self.domain == "e(X,Y)" {
            return edges.to_vec();
        }
        let most = if self.has_y() { 3 } else { 0 };
        (1..=3).flat_map(|x| (0..=most).map(move |y| (x, y))).collect()
    }

    fn models(&self, (x, y): (i32, i32), edges: &[(i32, i32)]) -> Models {
        let satisfies = |&atoms: &u32| {
            let setting = Setting { atoms, edges, x, y, z: 0 };
            !self.body.iter().all(|part| part.holds(setting)) || self.head.holds(setting)
        };
        (0..64).filter(satisfies).map(|atoms| 1 << atoms).sum()
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Term::X => f.write_str("X"),
            Term::Y => f.write_str("Y"),
            Term::Z => f.write_str("Z"),
            Term::Number(number) => write!(f, "{number}"),
        }
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Atom::P(term) => write!(f, "p({term})"),
            Atom::Q(term) => write!(f, "q({term},a)"),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Literal::Plain(atom) => write!(f, "{atom}"),
            Literal::Not(atom) => write!(f, "not {atom}"),
            Literal::NotNot(atom) => write!(f, "not not {atom}"),
            Literal::NoneOf(term) => write!(f, "not q({term},_)"),
        }
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Range::All => f.write_str("d(Z)"),
            Range::Successors(term) => write!(f, "e({term},Z)"),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Condition::Literal(literal) => write!(f, "{literal}"),
            Condition::Aggregate(Aggregate {
                function,
                weight,
                range,
                condition,
                comparison,
                bound,
            }) => {
                write!(f, "{function} {{ {weight},Z : {range}, {condition} }} {comparison} {bound}")
            }
            Condition::ForAll(literal, range) => write!(f, "{literal} : {range}"),
            Condition::Differ(left, right) => write!(f, "{left} != {right}"),
        }
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.head {
            Head::Constraint => {}
            Head::Atom(term) => write!(f, "p({term})")?,
            Head::Either(one, other) => write!(f, "p({one}) | p({other})")?,
            Head::AnyOf(range) => write!(f, "p(Z) : {range}")?,
            Head::Choice { least, atom, range, condition, most } => {
                write!(f, "{least} {{ p({atom}) : {range}, {condition} }} {most}")?;
            }
        }
        write!(f, " :- {}{}", self.name, self.domain)?;
        self.body.iter().try_for_each(|part| write!(f, "; {part}"))?;
        f.write_str(".")
    }
}

fn common(models: impl IntoIterator<Item = Models>) -> Models {
    models.into_iter().fold(Models::MAX, |all, one| all & one)
}

/// Adds rules until no model is left. Most are too weak to do that alone.
fn conflicting_rules(rng: &mut Rng, edges: &[(i32, i32)]) -> Vec<Rule> {
    let (mut rules, mut left) = (Vec::new(), Models::MAX);
    while left != 0 {
        let rule = Rule::random(rng);
        let own =
            common(rule.instances(edges).into_iter().map(|values| rule.models(values, edges)));
        if left & own != left && (own != 0 || rng.u8(..8) == 0) {
            left &= own;
            rules.push(rule);
        }
    }
    rules
}

fn value_of(node: &Node, variable: &str) -> Option<i32> {
    let (_, value) = node.bindings().iter().find(|(name, _)| name == variable)?;
    value.parse().ok()
}

fn check(engine: &Engine, rng: &mut Rng) -> Result<(), String> {
    let edges: Vec<(i32, i32)> = (0..4).map(|_| (rng.i32(1..=3), rng.i32(1..=3))).collect();
    let rules = conflicting_rules(rng, &edges);
    let mut text: String = rules.iter().map(|rule| format!("{rule}\n")).collect();
    text.extend(edges.iter().map(|(from, to)| format!("e({from},{to}). ")));
    text += "d(1). d(2). d(3). { p(1..3); q(1..3,a) }.\n";

    let explanation = Case::with(engine.clone(), &text).explain("none", Question::overview());
    let fault = |what: &str| format!("{what}:\n{text}{explanation}");
    if explanation.finding() != Finding::RulesConflict {
        return Err(fault("another finding"));
    }
    let mut blamed = Vec::new();
    for &id in explanation.blamed() {
        let node = &explanation.nodes()[id];
        let rule = node.position().and_then(|(_, line)| rules.get(line as usize - 1));
        let rule = rule.ok_or_else(|| fault("no such rule"))?;
        let y = if rule.has_y() { value_of(node, "Y") } else { Some(0) };
        let values =
            value_of(node, "X").zip(y).filter(|values| rule.instances(&edges).contains(values));
        blamed.push(rule.models(values.ok_or_else(|| fault("no such instance"))?, &edges));
    }
    if common(blamed.iter().copied()) != 0 {
        return Err(fault("not enough"));
    }
    for spared in 0..blamed.len() {
        if common(blamed[..spared].iter().chain(&blamed[spared + 1..]).copied()) == 0 {
            return Err(fault("not minimal"));
        }
    }
    Ok(())
}

#[test]
fn blamed_instances_leave_no_answer_set_and_none_can_be_spared() {
    let count: u64 = std::env::var("VLP_SEEDS").map_or(400, |count| count.parse().unwrap());
    let (engine, mut faults) = (Engine::new(), Vec::new());
    for seed in 0..count {
        if let Err(fault) = check(&engine, &mut Rng::with_seed(seed)) {
            faults.push(format!("seed {seed}, {fault}"));
        }
        if (seed + 1) % 5000 == 0 {
            println!("{} programs, {} faults", seed + 1, faults.len());
        }
    }
    let first = faults[..faults.len().min(3)].join("\n");
    assert!(faults.is_empty(), "{} faults, the first of them:\n{first}", faults.len());
}
