//! The languages that a translation is written in, and the choice of one dialect for its text.

use vlp_ir::{Term, Terms};

use super::costs::fixed_costs;
use crate::pipeline::Translated;
use crate::request::Request;

/// A language for [`crate::Engine::compile`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// Readable, with a comment on each rule's schema and origin.
    #[default]
    Clingo,
    /// plp's output: function-free, with flattened terms. It is classic DLV, or ASP-Core-2 if the
    /// program has aggregates, costs or negative integers.
    Dlv,
    /// The numeric format of lparse.
    Smodels,
    /// clingo's intermediate format.
    Aspif,
}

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
