//! The short paths for facts and plain rules, and the reuse of facts after an edit, give what the
//! grammar alone gives.

use std::sync::Arc;

use fastrand::Rng;
use vlp_ir::{Monitor, Term, Terms};
use vlp_syntax::ast::{Expr, ExprKind, Head, LiteralKind, Sign, Statement, StatementKind, Unary};
use vlp_syntax::{FileId, ParseOptions, Parsed, parse};

#[test]
fn random_programs_read_the_same() {
    let mut facts = 0;
    for seed in 0..1500 {
        let (mut rng, mut terms) = (Rng::with_seed(seed), Terms::default());
        let mut text = program(&mut rng, 8);
        let mut previous = None;
        for _ in 0..4 {
            let fast = agree(&text, previous.as_ref(), &mut terms);
            facts += fast.facts.len();
            previous = Some(fast);
            edit(&mut rng, &mut text);
        }
    }
    assert!(facts > 2000, "only {facts} runs of facts were tried");
}

#[test]
fn an_edit_to_a_long_file_of_facts_reuses_the_other_runs() {
    let (mut rng, mut terms) = (Rng::with_seed(1), Terms::default());
    let fact = |number| format!("covers(site{},topic_number_{number}).\n", number % 700);
    let mut text: String = (0..5000).map(fact).collect();
    let mut previous = agree(&text, None, &mut terms);
    assert!(previous.facts.len() >= 5);
    let mut reused = 0;
    for _ in 0..12 {
        edit(&mut rng, &mut text);
        let parsed = agree(&text, Some(&previous), &mut terms);
        let is_old = |run| previous.facts.iter().any(|(_, old)| Arc::ptr_eq(old, run));
        reused += parsed.facts.iter().filter(|(_, run)| is_old(run)).count();
        previous = parsed;
    }
    assert!(reused >= 24, "only {reused} runs were reused");
}

#[test]
fn words_that_differ_in_one_character_stay_apart() {
    let mut terms = Terms::default();
    let stem = "abcdefghijklmnop";
    let word = |number: usize| format!("{}{}", &stem[..1 + number % 16], number / 16);
    let words: Vec<String> = (0..40_000).map(|number| word(number % 20_000)).collect();
    let parsed = read(&format!("p({}).", words.join("). p(")), true, None, &mut terms);
    let args = parsed.facts.iter().flat_map(|(_, run)| &run.groups[0].args);
    assert_eq!(args.map(|&arg| terms.to_text(arg)).collect::<Vec<_>>(), words);
}

fn read(text: &str, fact_path: bool, previous: Option<&Parsed>, terms: &mut Terms) -> Parsed {
    let max_depth = if text.starts_with('q') { 4 } else { 100 };
    let options = ParseOptions { max_depth, fact_path, previous, monitor: &Monitor::default() };
    parse(Arc::new(text.to_owned()), FileId(0), terms, &options)
}

/// Returns what the short paths made of the text.
fn agree(text: &str, previous: Option<&Parsed>, terms: &mut Terms) -> Parsed {
    let (fast, plain) = (read(text, true, previous, terms), read(text, false, None, terms));
    assert_eq!(fast.problems, plain.problems, "{text}");
    assert_eq!(contents(&fast, terms), contents(&plain, terms), "{text}");
    assert!(fast.statements.is_sorted_by_key(|statement| statement.span));
    fast
}

/// Each statement with its place: a ground fact as its atom, and any other as its tree.
fn contents(parsed: &Parsed, terms: &mut Terms) -> Vec<(usize, usize, String)> {
    let mut all = Vec::new();
    for statement in &parsed.statements {
        let fact = as_fact(statement, terms).map(|atom| terms.to_text(atom));
        let text = fact.unwrap_or_else(|| format!("{statement:?}"));
        all.push((statement.span.start as usize, statement.span.end as usize, text));
    }
    for (origin, run) in &parsed.facts {
        for group in &run.groups {
            let arity = group.predicate.arity as usize;
            for (row, &(start, end)) in group.places.iter().enumerate() {
                let atom = terms.atom(group.predicate, &group.args[row * arity..][..arity]);
                all.push((origin + start as usize, origin + end as usize, terms.to_text(atom)));
            }
        }
    }
    all.sort();
    all
}

fn as_fact(statement: &Statement, terms: &mut Terms) -> Option<Term> {
    let StatementKind::Rule { head: Head::Disjunction(head), body } = &statement.kind else {
        return None;
    };
    let ([only], []) = (&head[..], &body[..]) else { return None };
    match (&only.literal.kind, only.literal.sign, &only.condition[..]) {
        (LiteralKind::Atom(atom), Sign::Plain, []) => {
            call(atom.name, atom.negated, &atom.pool, terms)
        }
        _ => None,
    }
}

fn call(name: Term, negated: bool, pool: &[Vec<Expr>], terms: &mut Terms) -> Option<Term> {
    let [args] = pool else { return None };
    let value = |arg: &Expr| match &arg.kind {
        ExprKind::Constant(term) | ExprKind::Value(term) => Some(*term),
        ExprKind::Function(name, pool) => call(*name, false, pool, terms),
        ExprKind::Unary(Unary::Minus, inner) if let ExprKind::Value(number) = inner.kind => {
            let value = terms.as_number(number)?.checked_neg()?;
            Some(terms.number(value))
        }
        _ => None,
    };
    let args: Vec<Term> = args.iter().map(value).collect::<Option<_>>()?;
    Some(terms.function(name, negated, &args))
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn name(rng: &mut Rng) -> &'static str {
    match rng.u8(..6) {
        0 => pick(rng, &["neg", "true", "false", "v", "name", "over", "é", "_k"]),
        _ => pick(rng, &["p", "q", "a_rather_long_name"]),
    }
}

fn term(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..12) {
        0..=1 if depth > 0 => format!("{}({})", name(rng), term(rng, depth - 1)),
        8 if depth > 0 => {
            let items: Vec<String> = (0..rng.usize(..4)).map(|_| term(rng, depth / 2)).collect();
            format!("({}{})", items.join(","), pick(rng, &["", "", "", ","]))
        }
        7 if depth > 0 => {
            let operator = pick(rng, &["+", "-", "*", "/", "\\", "**", "&", "?", "^", "..", "* -"]);
            let [left, right] = [(); 2].map(|()| term(rng, depth - 1));
            format!(
                "{left} {operator} {right} {} X",
                pick(rng, &["+", "*", "**", "&", "?", "^", ".."])
            )
        }
        2 => pick(rng, &["X", "_", "1..2", "X+1", "(a,b)", "-a", "#sup", "f()", "a;b"]).to_owned(),
        3..=6 => {
            pick(rng, &["0", "7", "-3", "-2147483648", "0x1f", "\"s.\"", "\"%\\n\""]).to_owned()
        }
        _ => name(rng).to_owned(),
    }
}

fn literal(rng: &mut Rng) -> String {
    let sign = pick(rng, &["", "", "", "", "", "", "-", "neg ", "not ", "not -", "neg -", "~"]);
    let (name, left, right) = (name(rng), term(rng, 4), term(rng, 1));
    match rng.u8(..8) {
        0 => format!("{sign}{name}"),
        1 => format!("{sign}({left} < {right})"),
        2 => format!("{sign}{left} {} {right}", pick(rng, &["<", "=", "!=", "≺"])),
        3..=4 => format!("{sign}{name}({left})"),
        _ => format!("{sign}{name}({left},{right})"),
    }
}

fn program(rng: &mut Rng, statements: usize) -> String {
    let statement = |_| {
        let (head, gap) = (literal(rng), pick(rng, &[" ", "\n", "", " % c.\n", " %* c. *% "]));
        match rng.u8(..8) {
            0 => format!("{head} :- {}, {}.{gap}", literal(rng), literal(rng)),
            1 => format!("{head} :- [{}], {}.{gap}", term(rng, 1), literal(rng)),
            2 => format!("{} {head}.{gap}", pick(rng, &[":-", ":~", "a |", "#show", "{a} :-"])),
            _ => format!("{head}.{gap}"),
        }
    };
    (0..statements).map(statement).collect()
}

/// Replaces a short stretch by statements, or by what changes how its neighbours read.
fn edit(rng: &mut Rng, text: &mut String) {
    let start = text.floor_char_boundary(rng.usize(..=text.len()));
    let start = if rng.bool() { text[..start].rfind('.').map_or(0, |at| at + 1) } else { start };
    let length = if rng.bool() { 0 } else { rng.usize(..12) };
    let new = match rng.u8(..3) {
        0 => program(rng, 1),
        _ => {
            pick(rng, &["", ".", "%", "%*", "*%", "\"", "\n", ":-", ":~ a.", "[1]", "1", "-", "x"])
                .to_owned()
        }
    };
    text.replace_range(start..text.floor_char_boundary(start + length), &new);
}
