//! Gathers facts by predicate, for a program and for what a request adds to it.

use vlp_ir::{HashMap, Predicate, Stop, Term, Terms};
use vlp_rules::Facts;
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{Head, Rule};
use vlp_syntax::ast::{self, Comparison, LiteralKind, Sign, Statement, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use super::constants::{leaves, substitute};
use super::statement::Translator;
use super::{Conventions, Draft, Lowered};

/// Facts that a request adds.
#[derive(Default)]
pub struct AddedFacts {
    pub facts: Vec<(Predicate, Facts)>,
    pub warnings: Vec<Problem>,
    /// The facts change how the rules read, so the program must be lowered again with them.
    pub changes_rules: bool,
}

/// Gives the rows of a fact that has intervals or arithmetic, and a warning if some are undefined.
pub type Evaluate<'a> =
    &'a dyn Fn(Rule, Option<Span>, &mut Terms) -> Result<(Facts, Option<Problem>), Stop>;

#[derive(Default)]
pub struct FactTable {
    facts: Vec<(Predicate, Facts)>,
    numbers: HashMap<Predicate, usize>,
}

/// An error for each statement that is not a fact.
pub fn refuse_rules(file: &Parsed) -> impl Iterator<Item = Problem> {
    file.statements
        .iter()
        .filter(|statement| !is_bare_head(statement))
        .map(|statement| refusal(Some(statement.span)))
}

fn refusal(span: Option<Span>) -> Problem {
    Problem::error("only facts can be added here", span)
        .help("a fact is one literal or preference, with no body; put rules in a file")
}

/// Reads facts for `program`, from a file that [`refuse_rules`] has passed.
pub fn lower_facts(
    file: &Parsed,
    program: &Lowered,
    limits: &vlp_ir::Limits,
    terms: &mut Terms,
    evaluate: Evaluate<'_>,
) -> Result<AddedFacts, Stop> {
    let conventions = &program.conventions;
    let mut translator = Translator::new(terms, limits, conventions);
    file.statements.iter().for_each(|statement| translator.statement(statement));
    let translation = translator.finish();
    let mut problems = translation.problems;

    let (mut added, mut table) = (AddedFacts::default(), FactTable::default());
    table.add_runs(file, conventions, terms);
    for draft in translation.drafts {
        let Head::Atom(head) = &draft.rule.head else { continue };
        let predicate = head.predicate;
        if is_fact(&draft) {
            table.add_draft(&draft, conventions);
        } else if draft.rule.vars.iter().all(|&var| var == Term::NONE) {
            let (rows, warning) = evaluate(draft.rule, draft.span, terms)?;
            added.warnings.extend(warning);
            table.add(conventions.route(predicate), rows.rows, &rows.args);
        } else if head.is_preference() {
            added.changes_rules = true;
        } else {
            problems.push(
                refusal(draft.span)
                    .help("a fact has no variables; constants start with a lower-case letter"),
            );
        }
    }
    if !problems.is_empty() {
        return Err(Stop::Refused(problems));
    }
    added.changes_rules |=
        conventions.label.is_some_and(|label| table.numbers.contains_key(&label));
    added.warnings.extend(super::lint::unknown_in_facts(&[file], conventions, terms));
    conventions
        .domain
        .into_iter()
        .for_each(|domain| table.add_constants(domain, Vec::new(), terms));
    table.add_ends(conventions);
    Ok(AddedFacts { facts: table.finish(), ..added })
}

fn is_bare_head(statement: &Statement) -> bool {
    let StatementKind::Rule { head: ast::Head::Disjunction(elements), body } = &statement.kind
    else {
        return false;
    };
    let ([ast::Conditional { literal, condition }], []) = (&elements[..], &body[..]) else {
        return false;
    };
    let is_atom = match &literal.kind {
        LiteralKind::Atom(_) => true,
        LiteralKind::Compare(_, chain) => matches!(chain[..], [(Comparison::Less, _)]),
        LiteralKind::Truth(_) => false,
    };
    is_atom && literal.sign == Sign::Plain && condition.is_empty()
}

/// Whether the rule is a ground fact that did not take the short path through the parser.
pub fn is_fact(draft: &Draft) -> bool {
    let Head::Atom(head) = &draft.rule.head else { return false };
    let is_ground = head.args.iter().all(|arg| arg.as_ground().is_some());
    is_ground
        && draft.rule.name.is_none()
        && draft.rule.body.is_empty()
        && head.predicate != Predicate::COST
}

/// Visits the plain facts of one predicate until `visit` finds something.
pub fn search<T>(
    predicate: Predicate,
    files: &[&Parsed],
    conventions: &Conventions,
    terms: &mut Terms,
    mut visit: impl FnMut(&[Term], Span, &Terms) -> Option<T>,
) -> Option<T> {
    for file in files {
        for (origin, run) in &file.facts {
            let Some(group) = run.groups.iter().find(|group| group.predicate == predicate) else {
                continue;
            };
            for (row, &(start, end)) in group.places.iter().enumerate() {
                let mut args = Tuple::from_slice(
                    &group.args[row * predicate.arity as usize..][..predicate.arity as usize],
                );
                if !conventions.constants.is_empty() {
                    args.iter_mut()
                        .for_each(|arg| *arg = substitute(*arg, &conventions.constants, terms));
                }
                let span = Span::new(file.file, origin + start as usize, origin + end as usize);
                if let Some(found) = visit(&args, span, terms) {
                    return Some(found);
                }
            }
        }
    }
    None
}

pub fn find(
    atom: Term,
    files: &[&Parsed],
    conventions: &Conventions,
    limits: &vlp_ir::Limits,
    terms: &mut Terms,
) -> Option<Span> {
    let (predicate, wanted) =
        terms.as_atom(atom).map(|(predicate, args)| (predicate, Tuple::from_slice(args)))?;
    search(predicate, files, conventions, terms, |args, span, _| {
        (args == &wanted[..]).then_some(span)
    })
    .or_else(|| {
        let mut translator = Translator::new(terms, limits, conventions);
        let statements = files.iter().flat_map(|file| &file.statements);
        statements
            .filter(|statement| is_bare_head(statement))
            .for_each(|statement| translator.statement(statement));
        let states_it = |draft: &Draft| {
            let same = |head: &vlp_rules::rule::AtomPattern| {
                head.args.iter().map(Pattern::as_ground).eq(wanted.iter().copied().map(Some))
            };
            draft.rule.head.atoms().any(|head| head.predicate == predicate && same(head))
        };
        translator.finish().drafts.into_iter().find(states_it)?.span
    })
}

impl FactTable {
    fn facts(&mut self, predicate: Predicate) -> &mut Facts {
        let number = *self.numbers.entry(predicate).or_insert_with(|| {
            self.facts.push((predicate, Facts::default()));
            self.facts.len() - 1
        });
        &mut self.facts[number].1
    }

    fn add(&mut self, predicate: Predicate, rows: usize, args: &[Term]) {
        self.facts(predicate).add(rows, args);
    }

    pub fn add_runs(&mut self, file: &Parsed, conventions: &Conventions, terms: &mut Terms) {
        for group in file.facts.iter().flat_map(|(_, run)| &run.groups) {
            let facts = self.facts(conventions.route(group.predicate));
            let before = facts.args.len();
            facts.add(group.places.len(), &group.args);
            if !conventions.constants.is_empty() {
                facts.args[before..]
                    .iter_mut()
                    .for_each(|arg| *arg = substitute(*arg, &conventions.constants, terms));
            }
        }
    }

    pub(crate) fn add_draft(&mut self, fact: &Draft, conventions: &Conventions) {
        for head in fact.rule.head.atoms() {
            let args: Tuple = head.args.iter().filter_map(Pattern::as_ground).collect();
            self.add(conventions.route(head.predicate), 1, &args);
        }
    }

    /// Adds the constants of all facts so far, and those of `more`, to `domain`.
    pub fn add_constants(&mut self, domain: Predicate, mut more: Vec<Term>, terms: &Terms) {
        for (predicate, facts) in &self.facts {
            match predicate.name {
                Term::PREC => more.extend(facts.args.iter().flat_map(|&name| terms.args(name))),
                _ => more.extend(&facts.args),
            }
        }
        let constants = leaves(more, terms);
        self.add(domain, constants.len(), &constants);
    }

    /// Comes after [`FactTable::add_constants`], since a name is no constant.
    pub fn add_ends(&mut self, conventions: &Conventions) {
        let Some(ends) = conventions.ends else { return };
        let preferences = self.facts.iter().filter(|(predicate, _)| predicate.name == Term::PREC);
        let sides: Vec<Term> = preferences.flat_map(|(_, facts)| &facts.args).copied().collect();
        self.add(ends, sides.len(), &sides);
    }

    pub fn finish(self) -> Vec<(Predicate, Facts)> {
        self.facts
    }
}
