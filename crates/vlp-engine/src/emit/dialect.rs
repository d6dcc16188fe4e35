//! Chooses the one dialect in which a translation is written as text.

use vlp_ir::{Term, Terms};

use super::{Emit, fixed_costs};
use crate::pipeline::Translated;
use crate::request::Request;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Clingo,
    /// What plp writes for the first DLV.
    ClassicDlv,
    /// The standard that DLV 2 reads, for a program that needs more than the classic dialect.
    AspCore2,
}

impl Dialect {
    /// `atoms` are the flattened atoms of the rules.
    pub fn of(emit: Emit, request: &Request<'_>, translated: &Translated, atoms: &[Term]) -> Self {
        if emit != Emit::Dlv {
            return Self::Clingo;
        }
        let has_weights = !translated.tagged.rules.weighted.is_empty()
            || !translated.program.costs.is_empty()
            || !fixed_costs(request).is_empty();
        if has_weights || !has_classic_terms(request, atoms) {
            Self::AspCore2
        } else {
            Self::ClassicDlv
        }
    }

    /// What stands between the atoms of a disjunction.
    pub fn or(self) -> &'static str {
        match self {
            Self::Clingo => " ; ",
            Self::ClassicDlv => " v ",
            Self::AspCore2 => " | ",
        }
    }
}

/// Classic DLV has no negative integers.
fn has_classic_terms(request: &Request<'_>, atoms: &[Term]) -> bool {
    let terms: &Terms = &request.terms;
    let is_negative = |&term: &Term| terms.as_number(term).is_some_and(|number| number < 0);
    let in_rules = atoms.iter().filter_map(|&atom| terms.as_atom(atom)).flat_map(|(_, args)| args);
    let in_facts = (request.grounding.relations())
        .filter(|relation| !terms.is_internal(relation.predicate.name))
        .flat_map(|relation| relation.facts().flatten());
    !in_rules.chain(in_facts).any(is_negative)
}
