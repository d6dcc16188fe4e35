//! The lexemes of a text spell it, and the spans of its tree point at what they stand for.

use std::sync::Arc;

use fastrand::Rng;
use vlp_ir::{Monitor, Terms};
use vlp_syntax::ast::{BodyItem, Expr, ExprKind, LiteralKind, StatementKind};
use vlp_syntax::{
    FileId, LexemeKind, ParseOptions, Parsed, Span, Trivia, broken_statements, lexemes, parse,
};

#[rustfmt::skip]
const PIECES: [&str; 52] = [
    "p(a).", "q(X) :- p(X), not r.", ":~ a.", "[1@2]", "#const n=1.", "p", "X", "_", "é", "not",
    "(", ")", "{", "}", ",", ".", "..", ":-", "←", "<- ", "-", "7", "1.5", "0x", "2147483648",
    "99999999999", "\"", "\"s\"", "\\", "'", "“", "$", "\0", "\u{200b}", "\u{feff}", "\u{a0}",
    " ", " ", "\n", "\r\n", "%", "%*", "*%", "/*", "*/", "#!", "#", "#what", "#script", "#end",
    "#theory", "#sum+",
];

#[test]
fn the_lexemes_of_any_text_spell_it_and_each_token_is_in_one_statement() {
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let text: String =
            (0..rng.usize(..16)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect();
        let terms = &mut Terms::default();
        let all = lexemes(&text, FileId(0), terms);
        assert_eq!(all.iter().map(|lexeme| at(&text, lexeme.span)).collect::<String>(), text);
        assert!(all.iter().all(|lexeme| lexeme.span.start < lexeme.span.end), "{text:?}");

        let parsed = read(&text, true, terms);
        let broken = broken_statements(&parsed, terms);
        assert!(broken.is_empty() || !parsed.problems.is_empty(), "{text:?}");
        let mut spans: Vec<Span> = broken.iter().map(|statement| statement.span).collect();
        spans.extend(parsed.statements.iter().map(|statement| statement.span));
        spans
            .extend(parsed.facts.iter().map(|(at, run)| Span::new(FileId(0), *at, at + run.bytes)));
        for lexeme in all.iter().filter(|lexeme| !matches!(lexeme.kind, LexemeKind::Trivia(_))) {
            let holds =
                |span: &&Span| span.start <= lexeme.span.start && lexeme.span.end <= span.end;
            assert_eq!(spans.iter().filter(holds).count(), 1, "{text:?}");
        }
    }
}

#[test]
fn lexemes_go_on_after_the_limit_on_errors() {
    let text = "$".repeat(2500) + " p. % end";
    let all = lexemes(&text, FileId(0), &mut Terms::default());
    assert_eq!(all.len(), 2505);
    assert_eq!(all[2504].kind, LexemeKind::Trivia(Trivia::LineComment));
}

#[test]
fn comments_are_told_from_strings_and_from_unreadable_text() {
    let text = "p(\"% a\"). % b\n%* c *% q(\"% d\n/* e */";
    let all = lexemes(text, FileId(0), &mut Terms::default());
    let spellings = |kind| -> Vec<&str> {
        all.iter()
            .filter(|lexeme| lexeme.kind == kind)
            .map(|lexeme| at(text, lexeme.span))
            .collect()
    };
    assert_eq!(spellings(LexemeKind::Trivia(Trivia::LineComment)), ["% b"]);
    assert_eq!(spellings(LexemeKind::Trivia(Trivia::BlockComment)), ["%* c *%", "/* e */"]);
    assert_eq!(spellings(LexemeKind::Unreadable), ["\"% d"]);
}

#[test]
fn each_atom_and_term_has_its_span() {
    let cases: [(&str, &[&str]); 8] = [
        ("not -p(X, f(_))", &["-p(X, f(_))", "X", "f(_)", "_"]),
        ("neg(p(X))", &["neg(p(X))", "X"]),
        ("not neg (a < b)", &["neg (a < b)", "a", "b"]),
        ("a ≺ b", &["a ≺ b", "a", "b"]),
        ("p((X+1) * -Y)", &["p((X+1) * -Y)", "(X+1) * -Y", "X+1", "X", "1", "-Y", "Y"]),
        ("p((a;b,c), ())", &["p((a;b,c), ())", "(a;b,c)", "a", "b,c", "b", "c", "()"]),
        ("p(|X|..2)", &["p(|X|..2)", "|X|..2", "|X|", "X", "2"]),
        ("p(-2147483648)", &["p(-2147483648)", "-2147483648"]),
    ];
    for (literal, expected) in cases {
        for short_paths in [false, true] {
            let text = format!(":- {literal}.");
            let parsed = read(&text, short_paths, &mut Terms::default());
            let StatementKind::Rule { body, .. } = &parsed.statements[0].kind else { panic!() };
            let BodyItem::Literal(literal) = &body[0] else { panic!() };
            let LiteralKind::Atom(atom) = &literal.kind else { panic!() };
            let mut found = vec![at(&text, atom.span)];
            for argument in &atom.pool[0] {
                spell(argument, &text, &mut found);
            }
            assert_eq!(found, expected);
        }
    }
}

#[test]
fn a_statement_with_an_error_keeps_its_terms() {
    let text = "a. p(X) :- q(X, $ , not r(Y+1).\nb :- a.";
    let terms = &mut Terms::default();
    let parsed = read(text, true, terms);
    let [broken] = &broken_statements(&parsed, terms)[..] else { panic!() };
    assert_eq!(at(text, broken.span), "p(X) :- q(X, $ , not r(Y+1).");
    let found: Vec<&str> = broken.terms.iter().map(|term| at(text, term.span)).collect();
    assert_eq!(found, ["p(X)", "q", "X", "r(Y+1)"]);
}

fn read(text: &str, fact_path: bool, terms: &mut Terms) -> Parsed {
    let monitor = &Monitor::default();
    let options = ParseOptions { max_depth: 100, fact_path, previous: None, monitor };
    parse(Arc::new(text.to_owned()), FileId(0), terms, &options)
}

fn at(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

/// Adds the text of the term, and then of each term in it.
fn spell<'t>(term: &Expr, text: &'t str, found: &mut Vec<&'t str>) {
    found.push(at(text, term.span));
    let children: &[Expr] = match &term.kind {
        ExprKind::Function(_, pool) => &pool[0],
        ExprKind::Unary(_, inner) => std::slice::from_ref(inner),
        ExprKind::Binary(_, sides) | ExprKind::Interval(sides) => &sides[..],
        ExprKind::Pool(alternatives) => alternatives,
        _ => &[],
    };
    for child in children {
        spell(child, text, found);
    }
}
