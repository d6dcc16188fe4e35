//! What the unit tests of this crate share.

use std::sync::Arc;

use vlp_ir::{Limits, Monitor, Terms};
use vlp_rules::Role;
use vlp_rules::rule::{AtomPattern, Literal, Rule};
use vlp_syntax::{FileId, ParseOptions, Parsed, parse};

use crate::{Input, Rewrites, lower};

pub fn parsed(text: &str, terms: &mut Terms) -> Parsed {
    let monitor = &Monitor::default();
    let options = ParseOptions { max_depth: 100, fact_path: true, previous: None, monitor };
    let parsed = parse(Arc::new(text.to_owned()), FileId(0), terms, &options);
    assert_eq!(parsed.problems, []);
    parsed
}

/// The rules with this role that `text` is lowered to, with their names, atoms and intervals.
pub fn lowered_rules(text: &str, role: Role) -> Vec<String> {
    rules_after(Rewrites::NONE, text, role)
}

/// The same after the optional rewrites.
pub fn shortened_rules(text: &str, role: Role) -> Vec<String> {
    rules_after(Rewrites::ALL, text, role)
}

fn rules_after(rewrites: Rewrites, text: &str, role: Role) -> Vec<String> {
    let terms = &mut Terms::default();
    let file = parsed(text, terms);
    let (limits, monitor) = (&Limits::default(), &Monitor::default());
    let lowered =
        lower(&Input { files: &[&file], overrides: &[], limits, rewrites, monitor }, terms);
    let chosen = lowered.rules.rules.iter().filter(|source| source.role == role);
    chosen.map(|source| print(&source.rule, terms)).collect()
}

fn print(rule: &Rule, terms: &mut Terms) -> String {
    let variable = |var: usize| format!("V{var}");
    let atom =
        |atom: &AtomPattern, terms: &mut Terms| atom.to_term(terms).to_text(terms, &variable);
    let head: Vec<String> = rule.head.atoms().map(|head| atom(head, terms)).collect();
    let mut body = Vec::new();
    if let Some(name) = &rule.name {
        body.push(format!("[{}]", name.to_text(terms, &variable)));
    }
    for literal in &rule.body {
        if let Some(joined) = literal.joined() {
            body.push(atom(joined, terms));
        } else if let Literal::Range(parts) = literal {
            let [var, low, high] = parts.each_ref().map(|part| part.to_text(terms, &variable));
            body.push(format!("{var}={low}..{high}"));
        }
    }
    format!("{} :- {}", head.join(" | "), body.join(", "))
}
