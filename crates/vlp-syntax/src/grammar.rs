//! The grammar of one statement, over tokens.

use chumsky::input::{Emitter, MapExtra};
use chumsky::pratt::{infix, left, prefix, right};
use chumsky::prelude::*;
use vlp_ir::{Predicate, Term};

use crate::ast::*;
use crate::mismatch::{Expected, Mismatch};
use crate::token::{Directive, Kind, MINUS, SHALLOW, Token, Words};
use crate::{Span, plain};

type Extra = extra::Err<Mismatch>;
pub type Rule<'t, T> = Boxed<'t, 't, &'t [Token], T, Extra>;
type Here<'t, 'b> = MapExtra<'t, 'b, &'t [Token], Extra>;

/// Whether a statement has `{`. Any literal could be the bound of an aggregate, and is read twice
/// to find out, so statements without one get a grammar without aggregates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Braces {
    Absent,
    Present,
}

/// With `short_paths`, plain terms are left to [`plain::term`].
pub fn statement<'t>(words: Words, braces: Braces, short_paths: bool) -> Rule<'t, Statement> {
    let term = term(short_paths);
    let literal = literal(term.clone(), words);
    let condition = token(Kind::Colon).ignore_then(list(literal.clone(), Kind::Comma)).boxed();
    let conditional = (literal.clone().then(condition.clone().or_not()))
        .map(|(literal, condition)| Conditional {
            literal,
            condition: condition.unwrap_or_default(),
        })
        .boxed();

    let name = (term.clone())
        .delimited_by(token(Kind::OpenBracket), token(Kind::CloseBracket))
        .map_with(|name, here| BodyItem::Name(name, span(here)));
    let counted = condition.clone().map(|condition| (None, condition)).boxed();
    let body_aggregate =
        (sign(term.clone()).then(aggregate(term.clone(), conditional.clone(), counted)))
            .map(|(sign, aggregate)| BodyItem::Aggregate(sign, aggregate));
    let body_literal = literal.clone().then(condition.clone().or_not()).map(|item| match item {
        (literal, None) => BodyItem::Literal(literal),
        (literal, Some(condition)) => {
            BodyItem::Conditional(Box::new(Conditional { literal, condition }))
        }
    });
    let body_item = match braces {
        Braces::Absent => choice((name, body_literal)).boxed(),
        Braces::Present => choice((name, body_aggregate, body_literal)).boxed(),
    };
    let body = body_item
        .separated_by(token(Kind::Comma).or(token(Kind::Semicolon)))
        .collect::<Vec<_>>()
        .boxed();

    let chosen = (token(Kind::Colon).ignore_then(conditional.clone()))
        .map(|Conditional { literal, condition }| (Some(literal), condition));
    let or =
        choice([Kind::Bar, Kind::Semicolon, Kind::Comma, Kind::Identifier(words.or)].map(token));
    let disjunction =
        conditional.clone().separated_by(or).at_least(1).collect().map(Head::Disjunction);
    let head = match braces {
        Braces::Absent => disjunction.boxed(),
        Braces::Present => aggregate(term.clone(), conditional, chosen.boxed())
            .map(Head::Choice)
            .or(disjunction)
            .boxed(),
    };
    let if_body = token(Kind::If).ignore_then(body.clone());
    let rule = choice((
        if_body.clone().map(|body| (Head::Disjunction(Vec::new()), Some(body))),
        head.then(if_body.or_not()),
    ))
    .map(|(head, body)| StatementKind::Rule { head, body: body.unwrap_or_default() });

    choice((
        rule.then_ignore(token(Kind::Dot)).boxed(),
        optimisation(term.clone(), condition, body.clone()),
        directive(term, literal, body, words),
    ))
    .map_with(|kind, here| Statement { kind, span: span(here) })
    .boxed()
}

fn token<'t>(kind: Kind) -> impl Parser<'t, &'t [Token], (), Extra> + Clone {
    select! { Token { kind: found, .. } if found == kind => () }.labelled(Expected::Token(kind))
}

fn keyword<'t>(directive: Directive) -> impl Parser<'t, &'t [Token], (), Extra> + Clone {
    token(Kind::Directive(directive))
}

fn identifier<'t>() -> impl Parser<'t, &'t [Token], Term, Extra> + Clone {
    select! { Token { kind: Kind::Identifier(name), .. } => name }
}

fn comparison<'t>() -> impl Parser<'t, &'t [Token], Comparison, Extra> + Clone {
    select! { Token { kind: Kind::Compare(comparison), .. } => comparison }
}

fn list<'t, T: 't>(item: Rule<'t, T>, separator: Kind) -> Rule<'t, Vec<T>> {
    item.separated_by(token(separator)).collect().map(exact).boxed()
}

/// Programs can hold very many short lists.
fn exact<T>(mut items: Vec<T>) -> Vec<T> {
    items.shrink_to_fit();
    items
}

/// For a parser that has taken at least one token.
fn span(here: &mut Here<'_, '_>) -> Span {
    let tokens: &[Token] = here.slice();
    Span { end: tokens[tokens.len() - 1].span.end, ..tokens[0].span }
}

fn span_of(tokens: &[Token]) -> Option<Span> {
    Some(Span { end: tokens.last()?.span.end, ..tokens.first()?.span })
}

fn term<'t>(short_paths: bool) -> Rule<'t, Expr> {
    recursive(|term| {
        let term: Rule<'t, Expr> = term.boxed();
        let arguments = list(list(term.clone(), Kind::Comma), Kind::Semicolon)
            .delimited_by(token(Kind::Open), token(Kind::Close));
        let function = identifier().then(arguments.or_not()).map_with(|(name, pool), here| {
            let kind = match pool {
                Some(pool) if pool.iter().any(|args| !args.is_empty()) => {
                    ExprKind::Function(name, pool.into())
                }
                _ => ExprKind::Constant(name),
            };
            kind.at(span(here))
        });
        let items = (list(term.clone(), Kind::Comma).then(token(Kind::Comma).or_not())).map_with(
            |(terms, comma), here| Items {
                terms,
                ends_with_comma: comma.is_some(),
                span: span_of(here.slice()),
            },
        );
        let bracketed = list(items.boxed(), Kind::Semicolon)
            .delimited_by(token(Kind::Open), token(Kind::Close))
            .map_with(|alternatives, here| bracketed(alternatives, span(here)));
        let alternatives = (term.separated_by(token(Kind::Semicolon)).at_least(1).collect())
            .map_with(|alternatives, here| pooled(alternatives, span(here)));
        let absolute = (alternatives.delimited_by(token(Kind::Bar), token(Kind::Bar))).map_with(
            |inner, here| ExprKind::Unary(Unary::Absolute, Box::new(inner)).at(span(here)),
        );
        let simple = chumsky::primitive::select(|token: Token, _| token.as_term());
        let operand = choice((function, simple, bracketed, absolute)).labelled(Expected::Term);

        let binary = |binding, operators: &'static [Binary]| {
            let operator = select! {
                Token { kind: Kind::Operator(found), .. } if operators.contains(&found) => found
            };
            infix(binding, operator, |a, operator, b, here: &mut Here<'t, '_>| {
                ExprKind::Binary(operator, Box::new([a, b])).at(span(here))
            })
        };
        let unary = token(MINUS).to(Unary::Minus).or(token(Kind::Tilde).to(Unary::Complement));
        let operation = operand.boxed().pratt((
            infix(left(1), token(Kind::Dots), |a, (), b, here: &mut Here<'t, '_>| {
                ExprKind::Interval(Box::new([a, b])).at(span(here))
            }),
            binary(left(2), &[Binary::Xor]),
            binary(left(3), &[Binary::Or]),
            binary(left(4), &[Binary::And]),
            binary(left(5), &[Binary::Add, Binary::Subtract]),
            binary(left(6), &[Binary::Multiply, Binary::Divide, Binary::Modulo]),
            binary(right(7), &[Binary::Power]),
            prefix(8, unary, |operator, inner, here: &mut Here<'t, '_>| {
                ExprKind::Unary(operator, Box::new(inner)).at(span(here))
            }),
        ));
        if short_paths { plain_term().or(operation).boxed() } else { operation.boxed() }
    })
    .boxed()
}

fn plain_term<'t>() -> impl Parser<'t, &'t [Token], Expr, Extra> + Clone {
    custom(|input| {
        let start = input.cursor();
        let all: &[Token] = input.slice_from(&start..);
        let mut rest = all;
        let Some(term) = plain::term(&mut rest, SHALLOW) else {
            let span: SimpleSpan = input.span_since(&start);
            return Err(Mismatch::plain(span.start));
        };
        for _ in rest.len()..all.len() {
            input.skip();
        }
        Ok(term)
    })
}

/// What stands between round brackets, or between the semicolons in them.
struct Items {
    terms: Vec<Expr>,
    ends_with_comma: bool,
    /// None if nothing stands there.
    span: Option<Span>,
}

/// A grouped term `(a)`, a tuple `(a,b)`, or a pool of these `(a;b,c)`.
fn bracketed(alternatives: Vec<Items>, whole: Span) -> Expr {
    let is_pool = alternatives.len() > 1;
    let term = |mut items: Items| {
        if items.terms.len() == 1 && !items.ends_with_comma {
            return items.terms.remove(0);
        }
        let span = if is_pool { items.span.unwrap_or(whole) } else { whole };
        ExprKind::Function(Term::TUPLE, Box::new([items.terms])).at(span)
    };
    pooled(alternatives.into_iter().map(term).collect(), whole)
}

fn pooled(mut alternatives: Vec<Expr>, span: Span) -> Expr {
    if alternatives.len() == 1 {
        alternatives.remove(0)
    } else {
        ExprKind::Pool(alternatives).at(span)
    }
}

fn sign<'t>(term: Rule<'t, Expr>) -> Rule<'t, Sign> {
    // `~` is the bitwise complement before a variable, a number or one side of a comparison.
    let simple = select! { Token { kind: Kind::Variable(_) | Kind::Number(..), .. } => () };
    let compared = term.then(comparison()).filter(|(left, comparison)| {
        let could_be_name = matches!(left.kind, ExprKind::Constant(_) | ExprKind::Function(..));
        !(could_be_name && *comparison == Comparison::Less)
    });
    let operand = simple.or(token(Kind::Tilde).not().then(compared).ignored());
    let not = token(Kind::Not).or(token(Kind::Tilde).then_ignore(operand.not()));
    empty().to(Sign::Plain).foldl(not.repeated(), |sign, ()| sign.negate()).boxed()
}

/// What follows the term that a literal starts with.
enum AfterTerm {
    /// `≺ t`
    Precedes(Expr),
    /// None if the term is an atom.
    Comparisons(Vec<(Comparison, Expr)>),
}

fn literal<'t>(term: Rule<'t, Expr>, words: Words) -> Rule<'t, Literal> {
    let sign = sign(term.clone());
    let relation = comparison().map(Some).or(token(Kind::Precedes).to(None));
    let in_brackets = |inner: Rule<'t, LiteralKind>| {
        inner.delimited_by(token(Kind::Open), token(Kind::Close)).boxed()
    };
    let related =
        group((term.clone(), relation, term.clone())).map_with(|sides, here| match sides {
            (a, None | Some(Comparison::Less), b) => {
                LiteralKind::Atom(Atom::preference(a, b, span(here)))
            }
            (a, Some(comparison), b) => LiteralKind::Compare(a, vec![(comparison, b)]),
        });
    let related = in_brackets(related.boxed());
    let neg = token(Kind::Identifier(words.neg));
    let bracketed = (neg.clone().or(token(MINUS)).or_not())
        .then(related.clone().or(in_brackets(related)))
        .validate(|(negation, kind), here, errors| match negation {
            Some(()) => negate(kind, here, errors),
            None => match kind {
                LiteralKind::Atom(atom) => LiteralKind::Atom(Atom { span: span(here), ..atom }),
                comparison => comparison,
            },
        });

    let chain = comparison().then(term.clone()).repeated().collect::<Vec<_>>();
    let precedes = token(Kind::Precedes).ignore_then(term.clone());
    let rest = precedes.map(AfterTerm::Precedes).or(chain.map(AfterTerm::Comparisons));
    let plain = term.then(rest).validate(move |(first, rest), here, errors| match rest {
        AfterTerm::Precedes(higher) => {
            LiteralKind::Atom(Atom::preference(first, higher, span(here)))
        }
        AfterTerm::Comparisons(chain) if !chain.is_empty() => LiteralKind::Compare(first, chain),
        _ if matches!(first.kind, ExprKind::Pool(_) | ExprKind::Function(Term::TUPLE, _)) => {
            let (message, help) = ("round brackets do not group literals", "remove them");
            errors.emit(Mismatch::because(here.span().start, message, help));
            LiteralKind::Truth(true)
        }
        _ => {
            let (kind, at) = (atom(first, words), here.span().start);
            if let Some(LiteralKind::Atom(atom)) = &kind
                && let Some(misuse) = misused_word(atom, words, at)
            {
                errors.emit(misuse);
            }
            kind.unwrap_or_else(|| {
                let help = "an atom starts with a lower-case name; \
                            a variable or number cannot stand alone";
                errors.emit(Mismatch::because(at, "this term is not an atom", help));
                LiteralKind::Truth(true)
            })
        }
    });
    let plain = plain.boxed();
    let negated = (neg.then(identifier().rewind()).ignore_then(plain.clone())).validate(negate);
    let truth = select! { Token { kind: Kind::Truth(value), .. } => LiteralKind::Truth(value) };
    (sign.then(choice((truth, bracketed, negated, plain))))
        .map_with(|(sign, kind), here| Literal { sign, kind, span: span(here) })
        .boxed()
}

fn negate(
    kind: LiteralKind,
    here: &mut Here<'_, '_>,
    errors: &mut Emitter<Mismatch>,
) -> LiteralKind {
    let LiteralKind::Atom(atom) = kind else {
        let (message, help) = ("only an atom can be strongly negated", "use `not` here");
        errors.emit(Mismatch::because(here.span().start, message, help));
        return kind;
    };
    LiteralKind::Atom(Atom { negated: !atom.negated, span: span(here), ..atom })
}

/// Reads a term as an atom.
fn atom(mut term: Expr, words: Words) -> Option<LiteralKind> {
    let span = term.span;
    let mut negated = false;
    loop {
        let (name, pool) = match term.kind {
            ExprKind::Unary(Unary::Minus, inner) => {
                (term, negated) = (*inner, !negated);
                continue;
            }
            ExprKind::Function(name, mut pool) if name == words.neg && holds_one_atom(&pool) => {
                (term, negated) = (pool[0].remove(0), !negated);
                continue;
            }
            ExprKind::Constant(name) if name == words.truth || name == words.falsity => {
                return Some(LiteralKind::Truth((name == words.truth) != negated));
            }
            ExprKind::Constant(name) => (name, vec![Vec::new()]),
            ExprKind::Function(name, pool) if name != Term::TUPLE => (name, pool.into()),
            _ => return None,
        };
        return Some(LiteralKind::Atom(Atom { name, negated, pool, span }));
    }
}

/// Objects to an atom with an instance that, written out, would be `neg(a)`, `true` or `false`.
fn misused_word(atom: &Atom, words: Words, at: usize) -> Option<Mismatch> {
    if words.is_ordinary(atom.name) {
        return None;
    } else if atom.name != words.neg {
        let (message, help) = ("`true` and `false` cannot be atoms", "choose another name");
        return atom.pool.iter().any(Vec::is_empty).then(|| Mismatch::because(at, message, help));
    }
    let mut arguments: Vec<&Expr> = atom.pool.iter().filter(|a| a.len() == 1).flatten().collect();
    while let Some(argument) = arguments.pop() {
        let (message, help) = match &argument.kind {
            ExprKind::Variable(_) | ExprKind::Anonymous => (
                "`neg(X)` is an ordinary atom, but `neg(a)` is the strong negation of `a`",
                "the two never match; give the predicate `neg/1` another name",
            ),
            ExprKind::Constant(name) | ExprKind::Function(name, _) if *name != Term::TUPLE => (
                "`neg(a;b)` is a pool of ordinary atoms, but `neg(a)` is the strong negation of `a`",
                "negate each atom by itself, or give the predicate `neg/1` another name",
            ),
            ExprKind::Pool(alternatives) => {
                arguments.extend(alternatives);
                continue;
            }
            _ => continue,
        };
        return Some(Mismatch::warning(at, message, help));
    }
    None
}

/// Tells `neg(p(X))`, which is strong negation, from an atom `neg(X)` of the user's own.
fn holds_one_atom(pool: &[Vec<Expr>]) -> bool {
    let [args] = pool else { return false };
    let [argument] = &args[..] else { return false };
    match argument.kind {
        ExprKind::Constant(_) => true,
        ExprKind::Function(name, _) => name != Term::TUPLE,
        _ => false,
    }
}

/// `after_tuple` reads the rest of an element of `#count { … }` and its kin.
fn aggregate<'t>(
    term: Rule<'t, Expr>,
    conditional: Rule<'t, Conditional>,
    after_tuple: Rule<'t, (Option<Literal>, Vec<Literal>)>,
) -> Rule<'t, Box<Aggregate>> {
    let short = conditional.map(|Conditional { literal, condition }| Element {
        tuple: None,
        literal: Some(literal),
        condition,
    });
    let long = (list(term.clone(), Kind::Comma).then(after_tuple.or_not()))
        .filter(|(tuple, rest)| !tuple.is_empty() || rest.is_some())
        .map(|(tuple, rest)| {
            let (literal, condition) = rest.unwrap_or_default();
            Element { tuple: Some(tuple), literal, condition }
        });
    let function = select! { Token { kind: Kind::Aggregate(function), .. } => function };
    let set = choice((
        braces(short.boxed()).map(|elements| (Function::Count, elements)),
        function.then(braces(long.boxed())),
    ));
    let relation = comparison().or_not().map(|given| given.unwrap_or(Comparison::LessEqual));
    let before = term.clone().then(relation.clone()).map(|(bound, op)| (op.flip(), bound));
    group((before.or_not(), set, relation.then(term).or_not()))
        .map(|(before, (function, elements), after)| {
            Box::new(Aggregate {
                function,
                guards: before.into_iter().chain(after).collect(),
                elements,
            })
        })
        .boxed()
}

fn braces<'t, T: 't>(element: Rule<'t, T>) -> Rule<'t, Vec<T>> {
    list(element, Kind::Semicolon)
        .delimited_by(token(Kind::OpenBrace), token(Kind::CloseBrace))
        .boxed()
}

fn optimisation<'t>(
    term: Rule<'t, Expr>,
    condition: Rule<'t, Vec<Literal>>,
    body: Rule<'t, Vec<BodyItem>>,
) -> Rule<'t, StatementKind> {
    let penalty = group((
        term.clone(),
        token(Kind::At).ignore_then(term.clone()).or_not(),
        token(Kind::Comma).ignore_then(term).repeated().collect(),
    ))
    .map(|(weight, priority, tuple)| Penalty { weight, priority, tuple, body: Vec::new() })
    .boxed();
    let weak = (body.delimited_by(token(Kind::WeakIf), token(Kind::Dot)))
        .then(penalty.clone().delimited_by(token(Kind::OpenBracket), token(Kind::CloseBracket)))
        .map(|(body, penalty)| vec![Penalty { body, ..penalty }]);
    let element = penalty.then(condition.or_not()).map(|(penalty, condition)| Penalty {
        body: condition.into_iter().flatten().map(BodyItem::Literal).collect(),
        ..penalty
    });
    let elements = braces(element.boxed()).then_ignore(token(Kind::Dot));
    let reward = |penalty: Penalty| {
        let span = penalty.weight.span;
        let weight = ExprKind::Unary(Unary::Minus, Box::new(penalty.weight)).at(span);
        Penalty { weight, ..penalty }
    };
    let maximize = (keyword(Directive::Maximize).ignore_then(elements.clone()))
        .map(move |penalties| penalties.into_iter().map(reward).collect());
    choice((weak, keyword(Directive::Minimize).ignore_then(elements), maximize))
        .map(StatementKind::Minimize)
        .boxed()
}

fn directive<'t>(
    term: Rule<'t, Expr>,
    literal: Rule<'t, Literal>,
    body: Rule<'t, Vec<BodyItem>>,
    words: Words,
) -> Rule<'t, StatementKind> {
    let dot = token(Kind::Dot);
    let name = identifier().labelled(Expected::Name);
    let arity = select! { Token { kind: Kind::Number(_, arity @ 0..), .. } => arity as u32 };
    let neg = token(Kind::Identifier(words.neg)).then_ignore(identifier().rewind());
    let signature = group((
        token(MINUS).or(neg).or_not(),
        name.clone().then_ignore(token(Kind::Operator(Binary::Divide))),
        arity.labelled(Expected::Number).then_ignore(dot.clone().rewind()),
    ))
    .map(|(negation, name, arity)| Predicate { name, arity, negated: negation.is_some() })
    .boxed();
    let show_term = (term.clone().then(token(Kind::Colon).ignore_then(body).or_not()))
        .map(|(term, body)| StatementKind::ShowTerm { term, body: body.unwrap_or_default() });
    let show = choice((
        signature.clone().map(|predicate| StatementKind::Show(Some(predicate))),
        dot.clone().rewind().to(StatementKind::Show(None)),
        show_term,
    ));
    let constant = (name.then_ignore(token(Kind::Compare(Comparison::Equal))).then(term))
        .map(|(name, value)| StatementKind::Const { name, value });
    let path = select! { Token { kind: Kind::String(path), .. } => StatementKind::Include(path) };
    let head = literal.validate(|literal, here, errors| match literal {
        Literal { sign: Sign::Plain, kind: LiteralKind::Atom(atom), .. } => atom,
        _ => {
            let message = "#prefer compares literals that rules can have as heads";
            errors.emit(Mismatch::because(
                here.span().start,
                message,
                "write #prefer q over neg q.",
            ));
            let placeholder = ExprKind::Anonymous.at(literal.span);
            Atom::preference(placeholder.clone(), placeholder, literal.span)
        }
    });
    let over = token(Kind::Identifier(words.over)).labelled(Expected::Over);
    let prefer = (head.clone().then_ignore(over).then(head))
        .map(|(higher, lower)| StatementKind::Prefer { higher, lower });
    let mode = choice(words.modes.map(|mode| token(Kind::Identifier(mode))))
        .delimited_by(token(Kind::OpenBracket), token(Kind::CloseBracket));
    let constant =
        constant.delimited_by(keyword(Directive::Const), dot.clone().then(mode.or_not()));
    choice((
        keyword(Directive::Show).ignore_then(show).boxed(),
        keyword(Directive::Defined).ignore_then(signature.map(StatementKind::Defined)).boxed(),
        keyword(Directive::Include).ignore_then(path.labelled(Expected::Path)).boxed(),
        keyword(Directive::Prefer).ignore_then(prefer).boxed(),
        keyword(Directive::Program)
            .then(token(Kind::Identifier(words.base)))
            .then(token(Kind::Open).then(token(Kind::Close)).or_not())
            .to(StatementKind::Base)
            .boxed(),
    ))
    .then_ignore(dot)
    .or(constant)
    .boxed()
}
