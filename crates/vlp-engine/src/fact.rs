//! Facts that are given as values, and their way into a program without the parser.

use std::sync::Arc;

use vlp_ir::{HashMap, Limits, Monitor, Predicate, Stop, Terms, Unary, Value};
use vlp_syntax::ast::{
    self, Conditional, Expr, ExprKind, LiteralKind, Sign, Statement, StatementKind,
};
use vlp_syntax::{
    Decoded, FactGroup, FactRun, FileId, ParseOptions, Parsed, Problem, Span, composed, decode,
    is_name, parse,
};

use crate::error::too_much_input;
use crate::{Error, ErrorKind, Term};

/// A literal or a preference, for [`crate::Query::fact_values`].
///
/// It means what the same fact means as text. No name or string in it is ever read as syntax, so
/// it may hold whatever a user has typed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fact(Kind);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Literal { name: String, negated: bool, arguments: Vec<Term> },
    Preference { lower: Term, higher: Term },
}

impl Fact {
    /// Refuses a term that is not a function with a name, or that no program could contain.
    pub fn new(literal: Term) -> Result<Fact, Error> {
        check(&literal)?;
        match literal {
            Term::Function { name, .. } if ["neg", "true", "false"].contains(&name.as_str()) => {
                Err(invalid(format!(
                    "`{name}` is a word of the language, and cannot name a predicate"
                )))
            }
            Term::Function { name, negated, arguments } if !name.is_empty() => {
                Ok(Fact(Kind::Literal { name, negated, arguments }))
            }
            _ => Err(invalid("a fact is a function with a name")),
        }
    }

    /// `(lower < higher)`. Refuses a term that no program could contain.
    pub fn preference(lower: Term, higher: Term) -> Result<Fact, Error> {
        check(&lower)?;
        check(&higher)?;
        Ok(Fact(Kind::Preference { lower, higher }))
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// Every term must have a spelling, because `vlp ground` and `vlp compile` write it out.
fn check(term: &Term) -> Result<(), Error> {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match term {
            Term::String(text) if text.contains(['\r', '\0']) => {
                return Err(invalid("a string cannot hold a carriage return or a NUL"));
            }
            Term::Function { name, .. } if !name.is_empty() && !is_name(name) => {
                let shown: String = name.escape_debug().take(80).collect();
                return Err(invalid(format!(
                    "`{shown}` is not a name, which starts with a lower-case letter and has only \
                     letters, digits, `_` and `'`; send other text as a string"
                )));
            }
            Term::Function { arguments, .. } => pending.extend(arguments.iter().rev()),
            _ => {}
        }
    }
    Ok(())
}

/// Builds what the parser would make of the facts if they stood on one line.
///
/// That line is written too, for diagnostics and explanations to quote. Nothing parses it.
struct FactLine<'a> {
    file: FileId,
    limits: &'a Limits,
    text: String,
    groups: Vec<FactGroup>,
    group_of: HashMap<Predicate, usize>,
    statements: Vec<Statement>,
}

/// A fact whose terms are interned.
struct Row {
    predicate: Predicate,
    args: Vec<vlp_ir::Term>,
}

impl<'a> FactLine<'a> {
    pub fn new(file: FileId, limits: &'a Limits) -> Self {
        Self {
            file,
            limits,
            text: String::new(),
            groups: Vec::new(),
            group_of: HashMap::default(),
            statements: Vec::new(),
        }
    }

    pub fn add_all(
        &mut self,
        facts: &[Fact],
        terms: &mut Terms,
        monitor: &Monitor,
    ) -> Result<(), Stop> {
        for fact in facts {
            if monitor.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            self.add(fact, terms)?;
        }
        Ok(())
    }

    /// Blanks in place of the line. Text that is parsed after them gets the right positions.
    pub fn blanks(&self) -> String {
        if self.text.is_empty() { String::new() } else { " ".repeat(self.text.len()) + "\n" }
    }

    /// Puts the line into a file that starts with [`Self::blanks`].
    pub fn insert_into(self, file: &mut Parsed) {
        if self.text.is_empty() {
            return;
        }
        let bytes = self.text.len();
        file.text = Arc::new(self.text + file.text.get(bytes..).unwrap_or_default());
        file.facts.insert(0, (0, Arc::new(FactRun { bytes, groups: self.groups })));
        file.statements.splice(0..0, self.statements);
    }

    fn add(&mut self, fact: &Fact, terms: &mut Terms) -> Result<(), Problem> {
        let Some(row) = intern_fact(fact, self.limits.depth, terms) else {
            let help = "flatten the term, or raise the limit with --max-depth";
            return Err(Problem::too_deep(self.limits.depth, None).help(help));
        };
        let start = self.text.len();
        write_fact(&mut self.text, &row, terms);
        let span = Span::new(self.file, start, self.text.len());
        self.text.push(' ');
        if self.text.len() > self.limits.input_bytes {
            return Err(too_much_input(self.limits.input_bytes, None));
        }
        if !row.args.iter().all(|&arg| is_plain(arg, terms)) {
            self.statements.push(statement(&row, span, terms));
            return Ok(());
        }
        let number = *self.group_of.entry(row.predicate).or_insert(self.groups.len());
        if number == self.groups.len() {
            let predicate = row.predicate;
            self.groups.push(FactGroup { predicate, args: Vec::new(), places: Vec::new() });
        }
        self.groups[number].args.extend(row.args);
        self.groups[number].places.push((span.start, span.end));
        Ok(())
    }
}

/// One file of the facts that are given as values, followed by those in `text`.
pub(crate) fn read_facts(
    facts: &[Fact],
    text: &str,
    file: FileId,
    limits: &Limits,
    options: &ParseOptions<'_>,
    terms: &mut Terms,
) -> Result<Parsed, Stop> {
    let mut values = FactLine::new(file, limits);
    values.add_all(facts, terms, options.monitor)?;
    let blanks = values.blanks();
    if blanks.len() + text.len() > limits.input_bytes {
        return Err(too_much_input(limits.input_bytes, None).into());
    }
    let Decoded { text, problem } = decode((blanks + text).into_bytes(), file);
    let mut parsed = parse(Arc::new(text), file, terms, options);
    values.insert_into(&mut parsed);
    parsed.problems.splice(0..0, problem);
    Ok(parsed)
}

/// None if brackets nest more than `depth` deep.
fn intern_fact(fact: &Fact, depth: u32, terms: &mut Terms) -> Option<Row> {
    match &fact.0 {
        Kind::Literal { name, negated, arguments } => {
            let name = terms.constant(&composed(name));
            let args = intern_arguments(arguments, depth, terms)?;
            let predicate = Predicate { name, arity: args.len() as u32, negated: *negated };
            Some(Row { predicate, args })
        }
        Kind::Preference { lower, higher } => {
            let args = intern_arguments([lower, higher], depth, terms)?;
            Some(Row { predicate: Predicate::PREC, args })
        }
    }
}

fn intern_arguments<'t>(
    arguments: impl IntoIterator<Item = &'t Term>,
    depth: u32,
    terms: &mut Terms,
) -> Option<Vec<vlp_ir::Term>> {
    arguments.into_iter().map(|term| intern(term, depth.checked_sub(1)?, terms)).collect()
}

fn intern(term: &Term, depth: u32, terms: &mut Terms) -> Option<vlp_ir::Term> {
    Some(match term {
        Term::Number(value) => terms.number(*value),
        Term::String(text) => terms.string(&composed(text)),
        Term::Infimum => vlp_ir::Term::INFIMUM,
        Term::Supremum => vlp_ir::Term::SUPREMUM,
        Term::Function { name, negated, arguments } => {
            let name =
                if name.is_empty() { vlp_ir::Term::TUPLE } else { terms.constant(&composed(name)) };
            let args = intern_arguments(arguments, depth, terms)?;
            terms.function(name, *negated, &args)
        }
    })
}

fn write_fact(out: &mut String, row: &Row, terms: &Terms) {
    if let (Predicate::PREC, &[lower, higher]) = (row.predicate, &row.args[..]) {
        out.push('(');
        terms.write(out, lower);
        out.push_str(" < ");
        terms.write(out, higher);
        out.push(')');
    } else {
        if row.predicate.negated {
            out.push('-');
        }
        terms.write_call(out, terms.name(row.predicate.name), &row.args);
    }
    out.push('.');
}

/// Whether the parser would put a fact with this argument into a run. It makes statements of the
/// others, which lowering evaluates: `-n` is arithmetic if `n` is a `#const`.
fn is_plain(term: vlp_ir::Term, terms: &Terms) -> bool {
    match terms.value(term) {
        Value::Number(_) | Value::String(_) => true,
        Value::Infimum | Value::Supremum => false,
        Value::Function { name, negated, args } => {
            !negated && name != vlp_ir::Term::TUPLE && args.iter().all(|&arg| is_plain(arg, terms))
        }
    }
}

fn statement(row: &Row, span: Span, terms: &Terms) -> Statement {
    let Predicate { name, negated, .. } = row.predicate;
    let atom = ast::Atom { name, negated, pool: vec![expressions(&row.args, span, terms)], span };
    let literal = ast::Literal { sign: Sign::Plain, kind: LiteralKind::Atom(atom), span };
    let head = ast::Head::Disjunction(vec![Conditional { literal, condition: Vec::new() }]);
    Statement { kind: StatementKind::Rule { head, body: Vec::new() }, span }
}

fn expressions(args: &[vlp_ir::Term], span: Span, terms: &Terms) -> Vec<Expr> {
    args.iter().map(|&arg| expression(arg, span, terms)).collect()
}

fn expression(term: vlp_ir::Term, span: Span, terms: &Terms) -> Expr {
    let Value::Function { name, negated, args } = terms.value(term) else {
        return ExprKind::Value(term).at(span);
    };
    let unsigned = if args.is_empty() && name != vlp_ir::Term::TUPLE {
        ExprKind::Constant(name).at(span)
    } else {
        ExprKind::Function(name, Box::new([expressions(args, span, terms)])).at(span)
    };
    if negated { ExprKind::Unary(Unary::Minus, Box::new(unsigned)).at(span) } else { unsigned }
}
