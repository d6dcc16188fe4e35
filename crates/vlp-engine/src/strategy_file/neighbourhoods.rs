//! Grounds a local strategy file once for all neighbourhoods that are alike.
//!
//! A *neighbourhood* is a set of named rules that the words which the file reads connect: by a
//! pair, or by a literal or its complement. A rule base often has the same one for each individual:
//!
//! ```text
//! flies(X) :- [birds], bird(X), not neg flies(X).
//! neg flies(X) :- [penguins], penguin(X), not flies(X).
//! ```
//!
//! Here there are two kinds, a lone rule and two rivals, however many birds there are.
//!
//! Invariant: each named rule is in exactly one description that is written to the translation,
//! with its whole neighbourhood. A [local](super::locality) file has no ground rule that spans two
//! neighbourhoods, so its ground program is the union of theirs. And it cannot tell two apart whose
//! descriptions have the same rows, so one template gives the ground rules of both. The bounds
//! here only choose which neighbourhoods are grounded together, and so cost only speed.

use vlp_ground::Context;
use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{HashMap, Stop};
use vlp_strategy::{Atom, Program, Rule, Sink};

use super::describe::{Describer, Row, Scope};
use super::ground::Grounder;
use super::pairs::Pair;
use super::template::Template;
use super::vocabulary::Word;

/// A neighbourhood with more rules and pairs than this is unlikely to have many like it.
const MAX_SIZE: usize = 256;

/// The neighbourhoods that have the same rows.
#[derive(Default)]
struct Kind {
    /// The rules in those that have been met.
    rules: usize,
    template: Option<Template>,
}

/// Writes the file's ground rules. A kind gets a template of its own once `least_rules` are in
/// neighbourhoods of that kind. What has none is grounded together at the end.
pub fn instantiate<'p>(
    grounder: &Grounder<'_>,
    describer: &mut Describer<'_, 'p>,
    pairs: &[Pair<'p>],
    least_rules: usize,
    out: &mut Sink<'p>,
    cx: &mut Context<'_>,
) -> Result<(), Stop> {
    let neighbourhoods = Neighbourhoods::new(describer, pairs);
    let mut kinds: HashMap<Vec<Row>, Kind> = HashMap::default();
    let (mut other_rules, mut other_pairs) = (Vec::new(), Vec::new());
    for (rules, pairs) in neighbourhoods.rules.iter().zip(neighbourhoods.pairs.iter()) {
        if rules.len() + pairs.len() <= MAX_SIZE {
            let description = describer.describe(rules, pairs, Scope::Neighbourhoods, out, cx)?;
            let kind = kinds.entry_ref(&description.rows[..]).or_default();
            kind.rules += rules.len();
            if kind.template.is_none() && kind.rules >= least_rules {
                kind.template = Some(grounder.ground(description, out, cx)?);
            }
            if let Some(template) = &kind.template {
                template.write(description, out)?;
                continue;
            }
        }
        other_rules.extend_from_slice(rules);
        other_pairs.extend_from_slice(pairs);
    }
    drop((kinds, neighbourhoods));
    let others = describer.describe(&other_rules, &other_pairs, Scope::Neighbourhoods, out, cx)?;
    grounder.ground(others, out, cx)?.write(others, out)
}

/// The rules and the pairs of each neighbourhood.
struct Neighbourhoods<'p> {
    rules: Groups<Rule<'p>>,
    pairs: Groups<Pair<'p>>,
}

impl<'p> Neighbourhoods<'p> {
    fn new(describer: &Describer<'_, 'p>, pairs: &[Pair<'p>]) -> Self {
        let rules: Vec<Rule<'p>> = describer.program.rules().collect();
        let indexes = rules.last().map_or(0, |rule| rule.index() + 1);
        let mut classes = Partition::new(indexes);
        for pair in pairs {
            classes.join(pair.lower.index(), pair.higher.index());
        }
        join_by_literals(describer, &rules, &mut classes);

        let mut number_of = vec![0_u32; indexes];
        let mut count = 0;
        for index in rules.iter().map(|rule| rule.index()) {
            let first = classes.find(index);
            if first == index {
                number_of[index] = count;
                count += 1;
            } else {
                number_of[index] = number_of[first];
            }
        }
        let number = |rule: Rule<'_>| number_of[rule.index()] as usize;
        let count = count as usize;
        Self {
            rules: Groups::new(count, rules.iter().map(|&rule| (number(rule), rule))),
            pairs: Groups::new(count, pairs.iter().map(|&pair| (number(pair.lower), pair))),
        }
    }
}

fn join_by_literals(describer: &Describer<'_, '_>, rules: &[Rule<'_>], classes: &mut Partition) {
    let joins_complements = describer.wants(Word::Complement);
    // By literal, or by the lesser of two complements.
    let mut first_rule: Vec<Option<u32>> = Vec::new();
    for &rule in rules {
        describer.each_literal(rule, |_, atom| {
            let key = if joins_complements { lesser(describer.program, atom) } else { atom };
            if first_rule.len() <= key.index() {
                first_rule.resize(key.index() + 1, None);
            }
            let first = *first_rule[key.index()].get_or_insert(rule.index() as u32);
            classes.join(first as usize, rule.index());
        });
    }
}

/// The same for a literal and its complement.
fn lesser(program: Program<'_>, atom: Atom) -> Atom {
    program.complement(atom).map_or(atom, |opposite| atom.min(opposite))
}
