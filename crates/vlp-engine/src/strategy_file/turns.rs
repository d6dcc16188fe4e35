//! Recognises a strategy file whose rules wait exactly as under `dst`.
//!
//! If `ok(R) :- turn(R).` is the only way to `ok`, a rule is applied or blocked before any lower
//! rule has its turn. The rest of the file can only withhold heads and reject answer sets, and
//! neither makes a defeater come sooner. That is all that evaluation along the order relies on.

use vlp_ir::Terms;
use vlp_rules::RuleSet;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{Head, Literal, Rule};

use super::check::Reads;
use super::vocabulary::Word;

pub fn waits_as_dst(file: &RuleSet, reads: &Reads, terms: &mut Terms) -> bool {
    let [ok, turn] = [Word::Ok, Word::Turn].map(|word| word.predicate(terms));
    let is_the_turn = |rule: &Rule| match (&rule.head, &rule.body[..]) {
        (Head::Atom(head), [Literal::Match(body)]) => {
            body.predicate == turn
                && matches!(head.args[..], [Pattern::Var(_)])
                && head.args == body.args
        }
        _ => false,
    };
    let rules = file.rules.iter().map(|source| &*source.rule);
    let for_ok: Vec<&Rule> =
        rules.filter(|rule| rule.head.atoms().any(|head| head.predicate == ok)).collect();
    let mut predicates = file.components.iter().flat_map(|placed| &placed.component.predicates);
    // A file that derives `turn` itself does not read the word.
    reads.words.contains_key(&Word::Turn)
        && matches!(for_ok[..], [only] if is_the_turn(only))
        && predicates.all(|(predicate, facts)| *predicate != ok || facts.rows == 0)
}
