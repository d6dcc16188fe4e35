//! The instantiated ordered program, in a form that vlp reads back to the same answers.

use std::collections::BTreeSet;
use std::io::{self, Write};

use vlp_ir::{
    Atom, AtomName, Detail, HashSet, HeadKind, Lit, Name, Origin, Predicate, Program, Rule, Term,
};
use vlp_link::LinkOptions;
use vlp_rules::Reserved;
use vlp_syntax::Diagnostic;

use super::output::write_all;
use super::syntax::{join, keep_ordinary, signature};
use crate::request::{LEAN, Request};
use crate::spell::Speller;
use crate::{Engine, Error, Query, RuleBase, output_size};

pub fn ground(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    out: &mut dyn Write,
) -> Result<Vec<Diagnostic>, Error> {
    let mut request = Request::new(engine, base, query)?;
    request.ground_as_written_if_small()?;
    output_size::check_program(&request)?;
    let program = request.link(LinkOptions { detail: Detail::Full, ..LEAN })?;
    let (speller, monitor) = (Speller::new(&request, &program), request.monitor.clone());
    let mut printer = Printer {
        request: &mut request,
        program: &program,
        speller,
        is_used: vec![false; program.atoms.len()],
    };
    write_all(&monitor, out, |out| {
        printer.facts(out)?;
        printer.rules(out)?;
        printer.definitions(out)?;
        printer.directives(out)
    })?;
    Ok(request.warnings())
}

struct Printer<'a, 'r> {
    request: &'a mut Request<'r>,
    program: &'a Program,
    speller: Speller<'a>,
    is_used: Vec<bool>,
}

impl Printer<'_, '_> {
    fn name(&mut self, name: Name) -> String {
        let term = self.speller.name(name, &mut self.request.terms);
        self.request.terms.to_text(term)
    }

    fn literal(&self, term: Term) -> String {
        let terms = &self.request.terms;
        keep_ordinary(term, terms, terms.to_text(term))
    }

    /// Whether the atom stands for a formula, or for a part of a body.
    fn is_auxiliary(&self, atom: Atom) -> bool {
        match self.program.atoms[atom.index()] {
            AtomName::Literal(term) => Reserved::is_part(term, &self.request.terms),
            AtomName::Preference { .. } => false,
            AtomName::Auxiliary => true,
        }
    }

    fn lit(&mut self, lit: Lit) -> String {
        self.is_used[lit.atom().index()] = true;
        let atom = match self.program.atoms[lit.atom().index()] {
            AtomName::Literal(term) if !self.is_auxiliary(lit.atom()) => self.literal(term),
            AtomName::Preference { lower, higher, negated } => {
                format!(
                    "{}({} < {})",
                    if negated { "neg " } else { "" },
                    self.name(lower),
                    self.name(higher)
                )
            }
            AtomName::Literal(_) | AtomName::Auxiliary => {
                let term = self.speller.atom(lit.atom(), &mut self.request.terms);
                self.request.terms.to_text(term)
            }
        };
        if lit.is_negative() { format!("not {atom}") } else { atom }
    }

    /// A statement with this head atom. `#show` and weak constraints are derived as atoms.
    fn statement(&self, head: Term, body: &str) -> String {
        let terms = &self.request.terms;
        let or_true = if body.is_empty() { "true" } else { body };
        match terms.as_atom(head) {
            Some((Predicate::SHOW, &[term])) => {
                format!("#show {} : {or_true}.", terms.to_text(term))
            }
            Some((Predicate::COST, &[weight, priority, tuple])) => {
                let [weight, priority, tuple] =
                    [weight, priority, tuple].map(|term| terms.to_text(term));
                format!(":~ {or_true}. [{weight}@{priority}, {tuple}]")
            }
            _ => rule_text(&self.literal(head), body),
        }
    }

    fn facts(&mut self, out: &mut dyn Write) -> io::Result<()> {
        for relation in self.request.grounding.clone().relations() {
            let predicate = relation.predicate;
            if !self.request.terms.is_internal(predicate.name)
                || [Predicate::SHOW, Predicate::COST].contains(&predicate)
            {
                for args in relation.facts() {
                    let fact = self.request.terms.atom(predicate, args);
                    writeln!(out, "{}", self.statement(fact, ""))?;
                }
            }
        }
        let program = self.program;
        for (lower, edges) in (0..).map(Name).zip(program.order.edges.iter()) {
            for edge in edges.iter().filter(|edge| edge.when.is_none()) {
                writeln!(out, "({} < {}).", self.name(lower), self.name(edge.higher))?;
            }
        }
        for (atom, name) in (0..).map(Atom).zip(&program.atoms) {
            let is_unlisted = match name {
                AtomName::Literal(_) => self.is_auxiliary(atom),
                AtomName::Preference { negated, .. } => *negated,
                AtomName::Auxiliary => false,
            };
            if program.is_fact[atom.index()] && is_unlisted {
                writeln!(out, "{}.", self.lit(atom.pos()))?;
            }
        }
        Ok(())
    }

    fn rules(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let mut seen = HashSet::default();
        for (_, rule) in self.program.rules().filter(|(_, rule)| rule.origin.source().is_some()) {
            let line = self.rule(&rule);
            // A preference with variables is instantiated from either side.
            if !line.contains(" < ") || seen.insert(line.clone()) {
                writeln!(out, "{line}")?;
            }
        }
        Ok(())
    }

    fn rule(&mut self, rule: &Rule<'_>) -> String {
        let mut body: Vec<String> =
            rule.name.map(|name| format!("[{}]", self.name(name))).into_iter().collect();
        body.extend(
            rule.prerequisites
                .iter()
                .copied()
                .chain(rule.defeaters.iter().map(|&lit| !lit))
                .map(|lit| self.lit(lit)),
        );
        if let Origin::Dead(_) = rule.origin {
            body.push("false".to_owned());
        } else {
            // The braces keep it an aggregate, which is neither a prerequisite nor a defeater.
            body.extend(rule.conditions.iter().map(|&lit| format!("1 {{ {} }}", self.lit(lit))));
        }
        let body = body.join(", ");
        if let Some(head) = rule.single_head()
            && !self.is_auxiliary(head)
            && let AtomName::Literal(head) = self.program.atoms[head.index()]
        {
            return self.statement(head, &body);
        }
        let mut elements = Vec::new();
        for (atom, condition) in rule.elements() {
            elements.push(join(
                [Some(atom.pos()), condition].into_iter().flatten().map(|lit| self.lit(lit)),
                " : ",
            ));
        }
        let head = match (rule.kind, rule.bounds()) {
            (HeadKind::Disjunction, _) => elements.join(" ; "),
            (HeadKind::Choice, None) => format!("{{ {} }}", elements.join("; ")),
            (HeadKind::Choice, Some(bounds)) => {
                let weightless: String =
                    elements.iter().map(|element| format!("0 : {element}; ")).collect();
                format!("#sum {{ {weightless}1 : #true : {} }} = 1", self.lit(bounds))
            }
        };
        rule_text(&head, &body)
    }

    /// The rules for the auxiliary atoms that have been used.
    fn definitions(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let definitions = &self.program.definitions;
        let mut is_written = vec![false; self.is_used.len()];
        while is_written != self.is_used {
            let is_due: Vec<bool> = self
                .is_used
                .iter()
                .zip(&is_written)
                .map(|(&used, &written)| used && !written)
                .collect();
            is_written.clone_from(&self.is_used);
            for rule in definitions
                .iter()
                .filter(|rule| rule.head.iter().any(|head| is_due[head.atom().index()]))
            {
                let body = join(rule.body.iter().map(|&lit| self.lit(lit)), ", ");
                writeln!(out, "{}", rule_text(&self.lit(rule.head[0]), &body))?;
            }
            for rule in definitions.weighted.iter().filter(|rule| is_due[rule.head.index()]) {
                let elements = join(
                    rule.body
                        .iter()
                        .enumerate()
                        .map(|(at, &(lit, weight))| format!("{weight},{at} : {}", self.lit(lit))),
                    "; ",
                );
                writeln!(
                    out,
                    "{} :- #sum {{ {elements} }} >= {}.",
                    self.lit(rule.head.pos()),
                    rule.bound
                )?;
            }
        }
        Ok(())
    }

    fn directives(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let (grounding, terms) = (&self.request.grounding, &self.request.terms);
        let spell = |predicate: Predicate| signature(predicate, terms.name(predicate.name));
        let own =
            || grounding.relations().filter(|relation| !terms.is_internal(relation.predicate.name));
        let underived: BTreeSet<String> = own()
            .filter(|relation| relation.count() == 0)
            .map(|relation| spell(relation.predicate))
            .collect();
        for name in underived {
            writeln!(out, "#defined {name}.")?;
        }
        let has_auxiliaries =
            (0..).map(Atom).zip(&self.is_used).any(|(atom, &used)| used && self.is_auxiliary(atom));
        if grounding.source.show.is_some() || has_auxiliaries {
            let shown = own()
                .map(|relation| relation.predicate)
                .filter(|&predicate| grounding.source.is_shown(predicate, terms));
            writeln!(out, "#show.")?;
            for name in shown.map(spell).collect::<BTreeSet<_>>() {
                writeln!(out, "#show {name}.")?;
            }
        }
        Ok(())
    }
}

fn rule_text(head: &str, body: &str) -> String {
    match (head, body) {
        ("", "") => "false.".to_owned(),
        ("", _) => format!(":- {body}."),
        (_, "") => format!("{head}."),
        _ => format!("{head} :- {body}."),
    }
}
