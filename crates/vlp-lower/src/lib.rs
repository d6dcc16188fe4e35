//! Rewrites statements to the rules that the grounder runs.
//!
//! Everything that is not a plain rule becomes one: `#show` and `#minimize` derive reserved
//! predicates, `#prefer` becomes preferences, and variables that no atom binds get an atom that does.

mod bounds;
mod constants;
mod demand;
mod facts;
mod lint;
mod names;
mod prefer;
mod scope;
mod statement;

use std::sync::Arc;

use vlp_ir::{HashMap, HashSet, Limits, Monitor, Predicate, Term, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_rules::{Role, RuleSet, SourceRule};
use vlp_syntax::ast::{self, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use facts::FactTable;
pub use facts::{AddedFacts, Evaluate, lower_facts, refuse_rules};
use names::Names;
use statement::Translator;

pub struct Input<'a> {
    pub files: &'a [&'a Parsed],
    /// `#const` statements that take precedence over those in `files`.
    pub overrides: &'a [&'a Parsed],
    pub limits: &'a Limits,
    /// If it is cancelled, the result is incomplete.
    pub monitor: &'a Monitor,
}

/// A program ready for grounding, unless `problems` has errors.
pub struct Lowered {
    pub rules: Arc<RuleSet>,
    pub problems: Vec<Problem>,
    /// Warnings about predicates that nothing derives, which more facts may make moot.
    pub undefined: Vec<(Predicate, Problem)>,
    pub(crate) conventions: Conventions,
}

/// What lowering has settled for a program, and facts added later must follow.
#[derive(Default)]
pub(crate) struct Conventions {
    /// The values of `#const`.
    pub constants: HashMap<Term, Term>,
    /// Predicates whose facts are stored under another.
    pub routes: HashMap<Predicate, Predicate>,
    /// The predicate that holds the program's constants, if a rule ranges over them.
    pub domain: Option<Predicate>,
    /// The predicate that gets the sides of each preference among the facts, if the demand needs them.
    pub ends: Option<Predicate>,
    /// `name/1`, if the program uses it to name rules.
    pub label: Option<Predicate>,
    /// Whether it derives `name/1` instead.
    pub derives_name: bool,
    pub names: Names,
}

/// A rule on its way through the rewritings.
#[derive(Clone)]
struct Draft {
    rule: Rule,
    span: Option<Span>,
    role: Role,
}

struct Lowering<'a> {
    terms: &'a mut Terms,
    limits: &'a Limits,
    drafts: Vec<Draft>,
    conventions: Conventions,
    problems: Vec<Problem>,
}

pub fn lower(input: &Input<'_>, terms: &mut Terms) -> Lowered {
    let statements = || input.files.iter().flat_map(|file| &file.statements);
    let mut lowering = Lowering {
        terms,
        limits: input.limits,
        drafts: Vec::new(),
        conventions: Conventions::default(),
        problems: Vec::new(),
    };
    lowering.define_constants(input);
    let derived = derived_predicates(input.files);
    lowering.collect_names(statements(), &derived);

    let mut translator = Translator::new(lowering.terms, input.limits, &lowering.conventions);
    statements()
        .take_while(|_| !input.monitor.is_cancelled())
        .for_each(|statement| translator.statement(statement));
    let statement::Translation { drafts, prefers, problems, .. } = translator.finish();
    lowering.problems.extend(problems);
    let (ground_facts, drafts): (Vec<_>, Vec<_>) = drafts.into_iter().partition(facts::is_fact);
    lowering.drafts = drafts;
    lowering.warn_of_unknown_names(input.files, &ground_facts);
    let undefined = lowering.undefined_predicates(input.files, &derived);

    let has_prefers = !prefers.is_empty();

    let mentioned = constants::mentioned(lowering.drafts.iter().chain(&prefers), lowering.terms);
    lowering.rank_heads(prefers);
    lowering.bind_variables(has_prefers);

    let mut table = FactTable::default();
    input.files.iter().for_each(|file| table.add_runs(file, &lowering.conventions, lowering.terms));
    ground_facts.iter().for_each(|fact| table.add_draft(fact, &lowering.conventions));
    lowering.fill_domain(mentioned, &mut table);
    table.add_ends(&lowering.conventions);
    lowering.forbid_clashes(&derived);

    let rules: Vec<SourceRule> = (lowering.drafts.into_iter())
        .map(|Draft { rule, span, role }| SourceRule { rule: Arc::new(rule), span, role })
        .collect();
    let mut show: Option<HashSet<Predicate>> = None;
    for statement in statements() {
        if let StatementKind::Show(predicate) = statement.kind {
            show.get_or_insert_default().extend(predicate);
        }
    }
    let Lowering { mut problems, conventions, .. } = lowering;
    problems.sort();
    problems.dedup();
    let rules = Arc::new(RuleSet::new(rules, table.finish(), show));
    Lowered { rules, problems, undefined, conventions }
}

impl Lowered {
    /// The predicate under which facts of `predicate` are stored.
    pub fn route(&self, predicate: Predicate) -> Predicate {
        self.conventions.route(predicate)
    }

    /// Where the source states this atom as a plain fact. Searches all the facts of its predicate.
    pub fn find_fact(
        &self,
        atom: Term,
        files: &[&Parsed],
        limits: &Limits,
        terms: &mut Terms,
    ) -> Option<Span> {
        facts::find(atom, files, &self.conventions, limits, terms)
    }
}

impl Conventions {
    fn route(&self, predicate: Predicate) -> Predicate {
        self.routes.get(&predicate).copied().unwrap_or(predicate)
    }
}

impl Lowering<'_> {
    fn reserved(&mut self, name: &str, arity: usize) -> Predicate {
        Predicate::new(self.terms.constant(name), arity)
    }

    fn add(
        &mut self,
        role: Role,
        span: Option<Span>,
        head: AtomPattern,
        body: Vec<Literal>,
        vars: Vec<Term>,
    ) {
        self.drafts.push(Draft {
            rule: Rule { name: None, head: Head::Atom(head), body, vars },
            span,
            role,
        });
    }

    /// Linking does this for preferences, which transitivity derives too.
    fn forbid_clashes(&mut self, derived: &HashSet<Predicate>) {
        let mut known = derived.clone();
        // A request may bring the facts that `#defined` or a body names.
        for draft in &self.drafts {
            known.extend(draft.rule.head.atoms().map(|atom| atom.predicate));
            draft.rule.each_literal(&mut |literal, _| known.extend(literal.reads()));
        }
        let clashes = |p: &&Predicate| p.negated && known.contains(&p.complement());
        let mut negated: Vec<Predicate> = known.iter().filter(clashes).copied().collect();
        negated.retain(|predicate| !self.terms.name(predicate.name).starts_with('$'));
        negated.sort_unstable();
        for predicate in negated {
            let args: Vec<Pattern> = (0..predicate.arity as usize).map(Pattern::Var).collect();
            let body = [predicate.complement(), predicate]
                .map(|side| Literal::Match(AtomPattern::new(side, args.clone())));
            let rule = Rule {
                name: None,
                head: Head::Constraint,
                body: body.into(),
                vars: vec![Term::NONE; args.len()],
            };
            self.drafts.push(Draft { rule, span: None, role: Role::Consistency });
        }
    }
}

/// The predicates of facts, heads and `#defined`.
fn derived_predicates(files: &[&Parsed]) -> HashSet<Predicate> {
    let mut derived = HashSet::default();
    for file in files {
        derived.extend(
            file.facts.iter().flat_map(|(_, run)| &run.groups).map(|group| group.predicate),
        );
        for statement in &file.statements {
            let heads: Vec<&ast::Literal> = match &statement.kind {
                StatementKind::Defined(predicate) => {
                    derived.insert(*predicate);
                    continue;
                }
                StatementKind::Rule { head: ast::Head::Disjunction(elements), .. } => {
                    elements.iter().map(|element| &element.literal).collect()
                }
                StatementKind::Rule { head: ast::Head::Choice(choice), .. } => {
                    choice.elements.iter().filter_map(|element| element.literal.as_ref()).collect()
                }
                _ => continue,
            };
            for literal in heads {
                if let (ast::Sign::Plain, ast::LiteralKind::Atom(atom)) =
                    (literal.sign, &literal.kind)
                {
                    derived.extend(atom.predicates());
                }
            }
        }
    }
    derived
}
