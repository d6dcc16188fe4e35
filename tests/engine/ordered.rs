//! Random ordered programs, small enough for brute force.

use std::fmt;

use fastrand::Rng;

use crate::support::pick;

/// Literals are written `a`, `-a(X)`, `(r < s)` and `-(r < s)`.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub name: Option<String>,
    /// None for a constraint.
    pub head: Option<String>,
    pub positive: Vec<String>,
    pub negative: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub rules: Vec<Rule>,
    /// `#prefer higher over lower`, as (lower, higher).
    pub prefers: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Static,
    Dynamic,
    /// Dynamic, with the variable `X`, shared names and `#prefer`.
    Variables,
}

pub fn opposite(literal: &str) -> String {
    literal.strip_prefix('-').map_or_else(|| format!("-{literal}"), str::to_owned)
}

pub fn preference(lower: &str, higher: &str) -> String {
    format!("({lower} < {higher})")
}

impl Rule {
    pub fn fact(head: impl Into<String>) -> Self {
        Self { head: Some(head.into()), ..Self::default() }
    }
}

pub fn generate(rng: &mut Rng, kind: Kind) -> Program {
    let has_variables = kind == Kind::Variables;
    let argument = if has_variables { "(X)" } else { "" };
    let name = |rng: &mut Rng, number| {
        format!("r{number}{}", if rng.u8(..4) == 0 { "" } else { argument })
    };
    let count = rng.usize(2..=if has_variables { 4 } else { 5 });
    // The last name has no rule: the order only passes through it.
    let mut names: Vec<String> = (0..=count).map(|number| name(rng, number)).collect();
    let named = names[..count].to_vec();
    rng.shuffle(&mut names);
    let atoms: &[&str] = if has_variables { &["a", "b"] } else { &["a", "b", "c"] };
    let literal =
        |rng: &mut Rng| format!("{}{}{argument}", pick(rng, &["", "", "-"]), pick(rng, atoms));
    let ranking = |rng: &mut Rng, may_go_back: bool| {
        let lower = rng.usize(..names.len() - 1);
        let higher = rng.usize(lower + 1..names.len());
        let (lower, higher) =
            if may_go_back && rng.u8(..4) == 0 { (higher, lower) } else { (lower, higher) };
        preference(&names[lower], &names[higher])
    };
    let any = |rng: &mut Rng, odds: u8| match kind != Kind::Static && rng.u8(..odds) == 0 {
        true => format!("{}{}", pick(rng, &["", "", "", "-"]), ranking(rng, true)),
        false => literal(rng),
    };
    let rule = |rng: &mut Rng, name: Option<String>, head: String| {
        let mut positive: Vec<String> =
            (0..pick(rng, &[0, 0, 0, 0, 0, 1, 1, 2])).map(|_| any(rng, 8)).collect();
        let mut negative: Vec<String> =
            (0..pick(rng, &[0, 0, 0, 0, 1])).map(|_| any(rng, 6)).collect();
        negative.extend((rng.u8(..5) > 0).then(|| opposite(&head)));
        positive
            .extend(has_variables.then(|| pick(rng, &["all(X)", "all(X)", "one(X)"]).to_owned()));
        Rule { name, head: (rng.u8(..30) > 0).then_some(head), positive, negative }
    };
    let mut program = Program::default();
    if has_variables {
        program.rules.extend(["all(k1)", "all(k2)", "one(k1)"].map(Rule::fact));
    }
    let first = program.rules.len();
    for name in &named {
        let name = if has_variables && rng.u8(..8) == 0 { pick(rng, &named) } else { name.clone() };
        // The order matters where rules clash, defeat or feed each other.
        let earlier = rng.choice(&program.rules[first..]).and_then(|rule| rule.head.clone());
        let head =
            earlier.as_deref().filter(|_| rng.u8(..5) < 2).map_or_else(|| any(rng, 4), opposite);
        let mut rule = rule(rng, Some(name), head);
        match rng.u8(..6) {
            0 => rule.positive.extend(earlier),
            1 => rule.negative.extend(earlier),
            _ => {}
        }
        program.rules.push(rule);
    }
    for _ in 0..rng.usize(..=if has_variables { 1 } else { 2 }) {
        let head =
            if kind != Kind::Static && rng.bool() { ranking(rng, true) } else { literal(rng) };
        program.rules.push(rule(rng, None, head));
    }
    program.rules.extend((0..rng.usize(2..=count + 1)).map(|_| Rule::fact(ranking(rng, false))));
    program
}

/// A program in which `#prefer` ranks literals. No body asks about preferences.
pub fn generate_with_prefers(rng: &mut Rng) -> Program {
    let has_variables = rng.bool();
    let mut program = generate(rng, if has_variables { Kind::Variables } else { Kind::Static });
    let is_plain = |literal: &String| !literal.contains('<');
    program.rules.retain(|rule| {
        rule.positive.iter().chain(&rule.negative).all(is_plain)
            && (rule.name.is_some() || rng.u8(..3) > 0 || rule.head.iter().all(is_plain))
    });
    let literal = |rng: &mut Rng| {
        let argument = if has_variables { pick(rng, &["(X)", "(X)", "(k1)", "(k2)"]) } else { "" };
        format!("{}{}{argument}", pick(rng, &["", "-"]), pick(rng, &["a", "b"]))
    };
    program.prefers = (0..rng.usize(1..=2)).map(|_| (literal(rng), literal(rng))).collect();
    program.rules.extend((rng.u8(..3) == 0).then(|| Rule::fact(literal(rng).replace('X', "k1"))));
    program
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Rule { name, head, positive, negative } in &self.rules {
            let negative = negative.iter().map(|literal| format!("not {literal}"));
            let body: Vec<String> = name
                .iter()
                .map(|name| format!("[{name}]"))
                .chain(positive.iter().cloned())
                .chain(negative)
                .collect();
            let neck = if body.is_empty() { "" } else { " :- " };
            writeln!(f, "{}{neck}{}.", head.as_deref().unwrap_or("false"), body.join(", "))?;
        }
        self.prefers
            .iter()
            .try_for_each(|(lower, higher)| writeln!(f, "#prefer {higher} over {lower}."))
    }
}
