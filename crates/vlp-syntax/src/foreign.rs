//! What clingo, DLV, lparse and Prolog accept and vlp does not: each is refused by name, with
//! what to write in its place.

use crate::ast::{Binary, Comparison};
use crate::token::{Directive, Kind, Token};

/// A message and its help line.
pub type Advice = (&'static str, &'static str);

const COMPUTE_FIRST: &str = "compute the values first and pass them as facts";

/// For a word that starts with `#`.
pub fn directive(word: &str) -> Option<Advice> {
    Some(match word {
        "#script" => ("scripts (`#script`) are not supported", COMPUTE_FIRST),
        "#theory" => {
            ("theory definitions (`#theory`) are not supported", "encode the theory as rules")
        }
        "#external" => (
            "multi-shot solving (`#external`) is not supported",
            "declare the predicate with #defined and pass its atoms as facts",
        ),
        "#heuristic" => {
            ("`#heuristic` is not supported", "remove it: it does not change the answer sets")
        }
        "#project" => {
            ("`#project` is not supported", "answer sets are always projected on what #show shows")
        }
        "#edge" => ("`#edge` is not supported", "encode acyclicity as rules"),
        "#int" | "#maxint" => (
            "DLV's `#int` and `#maxint` are not supported",
            "write an interval, `X = 0..n`, with `#const n = 100.`",
        ),
        "#succ" | "#prec" | "#mod" | "#absdiff" | "#abs" | "#div" | "#pow" => (
            "arithmetic by a `#` built-in is not supported",
            "write an equation with + - * / \\ ** or |X|, such as `Y = X+1`",
        ),
        "#times" | "#avg" => (
            "the aggregates `#times` and `#avg` are not supported",
            "the aggregates are #count, #sum, #sum+, #min and #max",
        ),
        "#hide" => ("`#hide` is not supported", "`#show p/1.` hides all that is not shown"),
        "#domain" => ("`#domain` is not supported", "add the domain atom to each rule's body"),
        _ => return None,
    })
}

/// For a statement in which the grammar cannot take the token `at`.
pub fn construct(tokens: &[Token], at: usize, text: &str) -> Option<Advice> {
    use {Binary::*, Comparison::*, Kind::*};
    let kind = |at: usize| tokens.get(at).map(|token| token.kind);
    let (before, found, after) = (at.checked_sub(1).and_then(kind), kind(at), kind(at + 1));
    let spelling = tokens.get(at).map_or("", |token| token.spelling(text));
    let is_inside = |open: Kind, close: Kind| {
        let count = |wanted| tokens.iter().take(at).filter(|token| token.kind == wanted).count();
        count(open) > count(close)
    };
    Some(match (tokens[0].kind, before, found, after) {
        (Directive(self::Directive::Program), _, Some(_), _) => (
            "multi-shot program parts are not supported",
            "only `#program base.` is accepted; ground the steps with a time variable",
        ),
        (Directive(self::Directive::Include), _, Some(Compare(_)), _) => (
            "clingo's built-in includes, such as <incmode>, are not supported",
            "include a file by its path: #include \"file.lp\".",
        ),
        (Directive(self::Directive::Prefer), _, Some(If | Colon), _) => (
            "`#prefer` takes no condition",
            "name the rules, and derive the preference: `(low < high) :- condition.`",
        ),
        (_, _, Some(Operator(And)), _) => {
            ("theory atoms (`&…`) are not supported", "encode the constraint as rules")
        }
        (_, _, Some(At), Some(Identifier(_))) => {
            ("script functions (`@f(…)`) are not supported", COMPUTE_FIRST)
        }
        (_, Some(Operator(Or)), None | Some(Dot), _) | (_, None, Some(Operator(Or)), _) => {
            ("queries (`atom?`, `?- atom`) are not supported", "use --brave or --cautious")
        }
        (WeakIf, _, Some(Colon), _) if is_inside(OpenBracket, CloseBracket) => (
            "DLV's `[weight:level]` is not supported",
            "write `[weight@level, terms]`, with the terms that tell violations apart",
        ),
        (WeakIf, Some(Dot), None, _) => (
            "this weak constraint has no weight",
            "write `[weight@level, terms]` after the full stop",
        ),
        (_, _, Some(Operator(Modulo)), Some(Operator(Add))) => {
            ("Prolog's `\\+` is not supported", "write `not`")
        }
        (_, Some(Operator(Modulo)), Some(Compare(Equal)), _) => {
            ("Prolog's `\\=` is not supported", "write `!=`")
        }
        (_, Some(Compare(Equal)), Some(Compare(Less | Greater)), _) => {
            ("`=<` and `=>` are not comparisons", "write `<=` or `>=`")
        }
        (_, _, Some(Operator(Divide)), Some(Operator(Divide)))
        | (_, Some(Operator(Divide)), Some(Operator(Divide)), _) => {
            ("`//` is not supported", "comments start with %, and `/` divides integers")
        }
        (_, _, Some(Operator(Add | Multiply)), Some(Open)) => {
            ("DLV's prefix arithmetic is not supported", "write `Z = X+Y` for `+(X,Y,Z)`")
        }
        (_, _, Some(OpenBracket), _) if is_inside(Open, Close) => {
            ("lists are not supported", "write a tuple `(a,b)`, or nested terms `cons(a,nil)`")
        }
        (_, Some(Number(..)), Some(OpenBracket), _) => (
            "lparse's weight constraints are not supported",
            "write `2 #sum { 3,a : a; 1,b : b }` for `2 [a=3, b=1]`",
        ),
        (_, _, Some(Comma), _) if is_inside(OpenBrace, CloseBrace) => {
            ("a comma does not separate the elements of `{ … }`", "write `{ a; b }`")
        }
        (_, Some(Variable(_)), ..) if spelling == "is" => {
            ("Prolog's `is` is not supported", "write `X = Y+1`")
        }
        (_, Some(_), ..) if spelling == "mod" => ("`mod` is not an operator", "write `X \\ Y`"),
        _ => return None,
    })
}
