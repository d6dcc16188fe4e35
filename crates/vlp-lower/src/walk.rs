//! Visits the parts of a statement as it is written.

use vlp_ir::{Predicate, Term};
use vlp_syntax::Span;
use vlp_syntax::ast::{
    Aggregate, BodyItem, Comparison, Conditional, Expr, ExprKind, Head, Literal, LiteralKind, Sign,
    Statement, StatementKind,
};

/// A part of a statement that is not inside a literal or a term.
#[derive(Clone, Copy)]
pub enum Node<'s> {
    Literal(&'s Literal),
    /// A rule's name, a bound, a weight, a member of a tuple, or an argument in a directive.
    Term(&'s Expr),
}

pub fn each_node<'s>(statement: &'s Statement, visit: &mut dyn FnMut(Node<'s>)) {
    match &statement.kind {
        StatementKind::Rule { head, body } => {
            match head {
                Head::Disjunction(disjuncts) => {
                    for disjunct in disjuncts {
                        in_conditional(disjunct, visit);
                    }
                }
                Head::Choice(choice) => in_aggregate(choice, visit),
            }
            in_body(body, visit);
        }
        StatementKind::Minimize(penalties) => {
            for penalty in penalties {
                visit(Node::Term(&penalty.weight));
                for term in penalty.priority.iter().chain(&penalty.tuple) {
                    visit(Node::Term(term));
                }
                in_body(&penalty.body, visit);
            }
        }
        StatementKind::ShowTerm { term, body } => {
            visit(Node::Term(term));
            in_body(body, visit);
        }
        StatementKind::Prefer { higher, lower } => {
            for argument in higher.pool.iter().chain(&lower.pool).flatten() {
                visit(Node::Term(argument));
            }
        }
        StatementKind::Const { value, .. } => visit(Node::Term(value)),
        StatementKind::Show(_)
        | StatementKind::Defined(_)
        | StatementKind::Include(_)
        | StatementKind::Base => {}
    }
}

fn in_body<'s>(body: &'s [BodyItem], visit: &mut dyn FnMut(Node<'s>)) {
    for item in body {
        in_body_item(item, visit);
    }
}

pub fn in_body_item<'s>(item: &'s BodyItem, visit: &mut dyn FnMut(Node<'s>)) {
    match item {
        BodyItem::Literal(literal) => visit(Node::Literal(literal)),
        BodyItem::Conditional(conditional) => in_conditional(conditional, visit),
        BodyItem::Aggregate(_, aggregate) => in_aggregate(aggregate, visit),
        BodyItem::Name(name, _) => visit(Node::Term(name)),
    }
}

fn in_conditional<'s>(conditional: &'s Conditional, visit: &mut dyn FnMut(Node<'s>)) {
    visit(Node::Literal(&conditional.literal));
    for literal in &conditional.condition {
        visit(Node::Literal(literal));
    }
}

fn in_aggregate<'s>(aggregate: &'s Aggregate, visit: &mut dyn FnMut(Node<'s>)) {
    for (_, bound) in &aggregate.guards {
        visit(Node::Term(bound));
    }
    for element in &aggregate.elements {
        for term in element.tuple.iter().flatten() {
            visit(Node::Term(term));
        }
        for literal in element.literal.iter().chain(&element.condition) {
            visit(Node::Literal(literal));
        }
    }
}

/// Visits each word in `node` that a `#const` could define.
pub fn each_constant(node: Node<'_>, visit: &mut dyn FnMut(Term)) {
    let mut inside = |term: &Expr| each_constant(Node::Term(term), visit);
    match node {
        Node::Literal(literal) => match &literal.kind {
            LiteralKind::Atom(atom) => atom.pool.iter().flatten().for_each(inside),
            LiteralKind::Compare(first, chain) => {
                inside(first);
                for (_, side) in chain {
                    inside(side);
                }
            }
            LiteralKind::Truth(_) => {}
        },
        Node::Term(term) => match &term.kind {
            ExprKind::Constant(name) => visit(*name),
            ExprKind::Function(_, pool) => pool.iter().flatten().for_each(inside),
            ExprKind::Unary(_, operand) => inside(operand),
            ExprKind::Binary(_, parts) | ExprKind::Interval(parts) => parts.iter().for_each(inside),
            ExprKind::Pool(alternatives) => alternatives.iter().for_each(inside),
            ExprKind::Value(_) | ExprKind::Variable(_) | ExprKind::Anonymous => {}
        },
    }
}

/// The rule's name, if this item of its body gives one. `label` is `name/1` where that names rules.
pub fn label_of(item: &BodyItem, label: Option<Predicate>) -> Option<(&Expr, Span)> {
    match item {
        BodyItem::Name(name, span) => Some((name, *span)),
        BodyItem::Literal(Literal { sign: Sign::Plain, kind: LiteralKind::Atom(atom), span })
            if atom.pool.len() == 1 && atom.predicates().eq(label) =>
        {
            Some((&atom.pool[0][0], *span))
        }
        _ => None,
    }
}

/// Whether the statement is one atom or preference, with no body.
pub fn is_bare_head(statement: &Statement) -> bool {
    let StatementKind::Rule { head: Head::Disjunction(disjuncts), body } = &statement.kind else {
        return false;
    };
    let ([Conditional { literal, condition }], []) = (&disjuncts[..], &body[..]) else {
        return false;
    };
    let is_atom = match &literal.kind {
        LiteralKind::Atom(_) => true,
        LiteralKind::Compare(_, chain) => matches!(chain[..], [(Comparison::Less, _)]),
        LiteralKind::Truth(_) => false,
    };
    is_atom && literal.sign == Sign::Plain && condition.is_empty()
}
