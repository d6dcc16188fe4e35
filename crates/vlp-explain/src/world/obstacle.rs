//! Words the literal at which the grounder finds a dead end.

use vlp_ground::probe::{self, Interpretation, Verdict};
use vlp_ir::{HashSet, Predicate, Term};
use vlp_rules::Reserved;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal, Rule};

use super::truth::World;
use crate::error::Result;

/// Why an instance is inapplicable.
pub enum Obstacle<'a> {
    Missing(Term),
    Condition(Verdict<'a>),
    /// A comparison or the like, as a sentence.
    Test(String),
}

impl<'a> Obstacle<'a> {
    /// `failed` is a literal of the rule that is false under the bindings.
    pub fn new(
        world: &mut World<'a>,
        rule: &Rule,
        failed: &'a Literal,
        bindings: &mut [Term],
    ) -> Result<Self> {
        if let Literal::Nested(nested) = failed {
            return Ok(Self::Condition(Verdict::new(nested, bindings, world)?));
        } else if is_undefined(world, failed, bindings) {
            return Ok(Self::Test("an operation is undefined for these values".to_owned()));
        }
        let text = |pattern: &Pattern| spell(world, pattern, rule, bindings);
        let sentence = match failed {
            Literal::Bind(atom) => match world.reserved(atom) {
                Some(Reserved::Over) => {
                    return Ok(Self::missing_as(world, Predicate::PREC, atom, bindings));
                }
                Some(Reserved::NotOver) => {
                    return Ok(Self::missing_as(
                        world,
                        Predicate::PREC.complement(),
                        atom,
                        bindings,
                    ));
                }
                Some(Reserved::Constant) => {
                    format!("{} is not a constant of the program", text(&atom.args[0]))
                }
                _ => {
                    format!(
                        "no rule has the name {}",
                        atom.args.first().map_or(String::new(), text)
                    )
                }
            },
            // Wildcards cannot say that two arguments are the same.
            Literal::Match(atom) if repeats_unbound_variable(atom, bindings) => {
                let Predicate { name, negated, .. } = atom.predicate;
                let form = Pattern::Function { name, negated, args: atom.args.clone() };
                format!("nothing of the form {} holds", text(&form))
            }
            Literal::Match(atom)
            | Literal::Not(atom)
            | Literal::NotNot(atom)
            | Literal::Ask(_, atom) => return Ok(Self::Missing(world.fill_atom(atom, bindings))),
            Literal::Compare(op, left, right) => {
                format!("{} {} {} is false", text(left), op.symbol(), text(right))
            }
            Literal::Range(parts) => {
                format!("{} is not in {}..{}", text(&parts[0]), text(&parts[1]), text(&parts[2]))
            }
            _ => "the body is false".to_owned(),
        };
        Ok(Self::Test(sentence))
    }

    /// The atom is missing, and the user knows it by another predicate.
    fn missing_as(
        world: &mut World<'_>,
        predicate: Predicate,
        atom: &AtomPattern,
        bindings: &[Term],
    ) -> Self {
        Self::Missing(world.fill_atom(&AtomPattern::new(predicate, atom.args.clone()), bindings))
    }
}

/// Whether a part of the literal has no value although all its variables have one.
fn is_undefined(world: &mut World<'_>, literal: &Literal, bindings: &[Term]) -> bool {
    let mut is_undefined = false;
    literal.each_pattern(&mut |pattern| {
        is_undefined |= pattern.all_vars(&|var| bindings[var] != Term::NONE)
            && probe::value(pattern, bindings, &mut world.context()).is_none();
    });
    is_undefined
}

fn repeats_unbound_variable(atom: &AtomPattern, bindings: &[Term]) -> bool {
    let mut seen = HashSet::default();
    let mut repeats = false;
    for arg in &atom.args {
        arg.each_var(&mut |var| repeats |= bindings[var] == Term::NONE && !seen.insert(var));
    }
    repeats
}

/// The pattern with the values of the variables that have one, and the names of the others.
fn spell(world: &World<'_>, pattern: &Pattern, rule: &Rule, bindings: &[Term]) -> String {
    pattern.to_text(world.terms, &|var| match (bindings[var], rule.vars[var]) {
        (Term::NONE, Term::NONE) => "_".to_owned(),
        (Term::NONE, name) => world.terms.name(name).to_owned(),
        (value, _) => world.speller.name(value, world.terms),
    })
}
