//! Links small programs from their text, for the unit tests.

use std::sync::Arc;

use vlp_ground::{Context, Grounding};
use vlp_ir::{
    AtomName, Detail, FileId, Limits, Lit, Monitor, Name, Origin, Passing, Program, Rule, Stop,
    Terms,
};
use vlp_syntax::ParseOptions;

use crate::{LinkOptions, link};

pub const LEAN: LinkOptions =
    LinkOptions { detail: Detail::Lean, passing: Passing::InTurn, all_pairs: false };

pub struct Linked {
    pub program: Program,
    pub terms: Terms,
}

/// Returns what `then` returns, and the terms.
pub fn with_grounding<T>(
    text: &str,
    then: impl FnOnce(&Grounding, &mut Context<'_>) -> T,
) -> (T, Terms) {
    let (limits, monitor) = (&Limits::default(), &Monitor::default());
    let mut terms = Terms::default();
    let options = ParseOptions { max_depth: 100, fact_path: true, previous: None, monitor };
    let file = vlp_syntax::parse(Arc::new(text.to_owned()), FileId(0), &mut terms, &options);
    assert_eq!(file.problems, []);
    let rewrites = vlp_lower::Rewrites::NONE;
    let input = vlp_lower::Input { files: &[&file], overrides: &[], limits, rewrites, monitor };
    let rules = vlp_lower::lower(&input, &mut terms).rules;
    let cx =
        &mut Context { terms: &mut terms, limits, monitor, joins: Default::default(), size: 0 };
    let Ok(grounding) = Grounding::new(rules, cx) else { panic!("cannot ground {text}") };
    (then(&grounding, cx), terms)
}

/// The message with which linking refuses the program, if it does.
pub fn refusal(text: &str) -> Option<String> {
    match with_grounding(text, |grounding, cx| link(grounding, &|_, _| None, LEAN, cx)).0 {
        Err(Stop::Refused(problems)) => Some(problems[0].message.clone()),
        _ => None,
    }
}

impl Linked {
    pub fn new(text: &str) -> Self {
        Self::with(text, LEAN)
    }

    pub fn with(text: &str, options: LinkOptions) -> Self {
        let (program, terms) =
            with_grounding(text, |grounding, cx| link(grounding, &|_, _| None, options, cx));
        let Ok(program) = program else { panic!("cannot link {text}") };
        Self { program, terms }
    }

    pub fn name(&self, name: Name) -> String {
        self.terms.to_text(self.program.order.names[name.index()])
    }

    pub fn atom(&self, lit: Lit) -> String {
        match self.program.atoms[lit.atom().index()] {
            AtomName::Literal(term) => self.terms.to_text(term),
            AtomName::Preference { lower, higher, negated } => {
                let sign = if negated { "-" } else { "" };
                format!("{sign}({}<{})", self.name(lower), self.name(higher))
            }
            AtomName::Auxiliary => "auxiliary".to_owned(),
        }
    }

    /// The rules of some origins, sorted, and without their conditions.
    pub fn rules(&self, is_wanted: impl Fn(Origin) -> bool) -> Vec<String> {
        let wanted = self.program.rules().filter(|(_, rule)| is_wanted(rule.origin));
        let mut rules: Vec<String> = wanted.map(|(_, rule)| self.rule(rule)).collect();
        rules.sort();
        rules
    }

    fn rule(&self, rule: Rule<'_>) -> String {
        let head: Vec<String> = rule.head.iter().map(|&lit| self.atom(lit)).collect();
        let mut body = Vec::new();
        if let Some(name) = rule.name {
            body.push(format!("[{}]", self.name(name)));
        }
        body.extend(rule.prerequisites.iter().map(|&lit| self.atom(lit)));
        body.extend(rule.defeaters.iter().map(|&lit| format!("not {}", self.atom(lit))));
        let neck = if body.is_empty() { "" } else { " :- " };
        format!("{}{neck}{}", head.join(" | "), body.join(", "))
    }
}
