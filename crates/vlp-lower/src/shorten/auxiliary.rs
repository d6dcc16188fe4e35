//! Predicates that stand for a part of a body. Parts that differ only in the names of their
//! variables share one.

use std::sync::Arc;

use vlp_ir::{HashMap, Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_rules::{Reserved, SourceRule};

#[derive(Default)]
pub struct Auxiliaries {
    /// The one rule of each predicate.
    pub rules: Vec<SourceRule>,
    known: HashMap<Part, Predicate>,
    /// How many parts start with each predicate. Numbering them apart keeps most names as they are
    /// when a rule is edited, and so what has been grounded under them.
    counts: HashMap<Term, usize>,
}

/// Some literals of a rule, and the values that the rest needs from them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Part {
    pub values: Vec<Pattern>,
    pub body: Vec<Literal>,
}

impl Auxiliaries {
    /// A predicate that holds of the part's values just where its body does.
    pub fn define(&mut self, mut part: Part, source: &SourceRule, terms: &mut Terms) -> Predicate {
        let vars = part.renumber().unwrap_or(source.rule.vars.len());
        if let Some(&predicate) = self.known.get(&part) {
            return predicate;
        }
        let first = part.body.iter().find_map(Literal::reads).map_or(Term::TUPLE, |read| read.name);
        let count = self.counts.entry(first).or_default();
        *count += 1;
        let predicate = Predicate::new(Reserved::part(first, *count, terms), part.values.len());
        self.known.insert(part.clone(), predicate);
        let head = Head::Atom(AtomPattern::new(predicate, part.values));
        let rule = Rule { name: None, head, body: part.body, vars: vec![Term::NONE; vars] };
        self.rules.push(SourceRule { rule: Arc::new(rule), span: source.span, role: source.role });
        predicate
    }
}

impl Part {
    /// Numbers the variables in the order in which they occur, and says how many there are.
    /// None if a nested literal keeps them as they are.
    fn renumber(&mut self) -> Option<usize> {
        if self.body.iter().any(|literal| matches!(literal, Literal::Nested(_))) {
            return None;
        }
        let mut numbers = HashMap::default();
        for value in &mut self.values {
            renumber(value, &mut numbers);
        }
        for literal in &mut self.body {
            let patterns: Vec<&mut Pattern> = match literal {
                Literal::Match(atom)
                | Literal::Bind(atom)
                | Literal::Not(atom)
                | Literal::NotNot(atom)
                | Literal::Ask(_, atom) => atom.args.iter_mut().collect(),
                Literal::Compare(_, left, right) => vec![left, right],
                Literal::Range(parts) => parts.iter_mut().collect(),
                Literal::Written(pattern) => vec![pattern],
                Literal::Nested(_) | Literal::Pairing(_) | Literal::False => Vec::new(),
            };
            for pattern in patterns {
                renumber(pattern, &mut numbers);
            }
        }
        Some(numbers.len())
    }
}

fn renumber(pattern: &mut Pattern, numbers: &mut HashMap<Var, Var>) {
    if let Pattern::Var(var) = pattern {
        let next = numbers.len();
        *var = *numbers.entry(*var).or_insert(next);
    }
    for child in pattern.children_mut() {
        renumber(child, numbers);
    }
}
