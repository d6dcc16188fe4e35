//! Grounds a strategy file over one description.

use std::sync::Arc;

use vlp_ground::{Context, Grounding, ground_component};
use vlp_ir::{Detail, HashMap, Passing, Predicate, Stop, Term, Terms};
use vlp_link::{LinkOptions, link};
use vlp_strategy::Sink;

use super::check::Checked;
use super::describe::{Described, Description};
use super::import::Importer;
use super::stop::check;
use super::table::Table;
use super::template::Template;
use super::transfer::{self, GroundFile, Places};
use super::vocabulary::{Sort, Word};
use crate::error::locate;

pub struct Grounder<'f> {
    pub path: &'f str,
    pub checked: &'f Checked,
    pub places: Places,
}

impl Grounder<'_> {
    /// The grounder's warnings go to `out`.
    pub fn ground(
        &self,
        description: &Description<'_>,
        out: &mut Sink<'_>,
        cx: &mut Context<'_>,
    ) -> Result<Template, Stop> {
        let Checked { parsed, lowered, .. } = self.checked;
        // No program and no file can spell this.
        let rule_function = vlp_rules::Reserved::Rule.symbol(cx.terms);
        let mut tables = tables(description, rule_function, out, cx.terms)?;
        let mut described = HashMap::default();
        cx.size = 0;
        let grounding = Grounding::build(lowered.rules.clone(), cx, |number, inputs, cx| {
            let mut grounded =
                ground_component(&lowered.rules.components[number].component, inputs, cx)?;
            // The file derives none of these, so each is alone in its component.
            for relation in &mut grounded.relations {
                if let Some(table) = tables.remove(&relation.predicate) {
                    let loaded = table.load(relation.predicate, cx)?;
                    described.insert(relation.predicate, loaded.atoms);
                    *relation = loaded.relation;
                }
            }
            Ok(Arc::new(grounded))
        })?;
        for warning in locate(&grounding.warnings(cx.terms), |_| Some((self.path, &parsed.text))) {
            out.warn(warning);
        }
        let limits = cx.limits;
        let find_fact = |atom, terms: &mut Terms| lowered.find_fact(atom, &[parsed], limits, terms);
        let lean = LinkOptions { detail: Detail::Lean, passing: Passing::InTurn, all_pairs: false };
        let linked = link(&grounding, &find_fact, lean, cx)?;
        let file = GroundFile { grounding, linked, rule_function, described, places: &self.places };
        transfer::template(&file, cx)
    }
}

/// The rows as terms, by predicate. A rule is `rule_function` of its number.
fn tables(
    description: &Description<'_>,
    rule_function: Term,
    out: &mut Sink<'_>,
    terms: &mut Terms,
) -> Result<HashMap<Predicate, Table>, Stop> {
    let mut rules = Vec::with_capacity(description.rules.len());
    for number in 0..description.rules.len() {
        let number = terms.number(number as i32);
        rules.push(terms.function(rule_function, false, &[number]));
    }
    let values = import_values(description, out, terms)?;

    let mut by_word: Vec<Option<Table>> = Word::all().map(|_| None).collect();
    let mut next_atom = 0;
    for row in &description.rows {
        let sorts = row.word.sorts();
        let mut args = [Term::NONE; 2];
        for (at, sort) in sorts.iter().enumerate() {
            let of_sort = if *sort == Sort::Rule { &rules } else { &values };
            args[at] = of_sort[row.args[at] as usize];
        }
        let table = by_word[row.word as usize].get_or_insert_default();
        table.add(&args[..sorts.len()], row.is_open.then_some(next_atom));
        next_atom += u32::from(row.is_open);
    }
    let words = Word::all().zip(by_word);
    Ok(words.filter_map(|(word, table)| Some((word.predicate(terms), table?))).collect())
}

fn import_values(
    description: &Description<'_>,
    out: &mut Sink<'_>,
    terms: &mut Terms,
) -> Result<Vec<Term>, Stop> {
    let mut importer = Importer::default();
    let value_of = |atom| description.program.value(atom).ok_or_else(Importer::unreadable);
    let mut values = Vec::with_capacity(description.values.len());
    for &value in &description.values {
        check(out)?;
        values.push(match value {
            Described::Literal(atom) => importer.value(value_of(atom)?, terms)?,
            Described::OppositeOf(atom) => importer.opposite(value_of(atom)?, terms)?,
            Described::Term(term) => term,
        });
    }
    Ok(values)
}
