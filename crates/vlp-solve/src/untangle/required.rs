//! Drops the atoms that must hold from the bodies that need not wait for them.
//!
//! If `ok(b)` is in every answer set, `q :- ok(b), not p.` can become `q :- not p.`, with the
//! constraint `:- not ok(b).` The constraint keeps the models the same. What the body said beyond
//! that is that `ok(b)` is derived *before* `q`. That excludes something only if `ok(b)` depends
//! positively on `q`, so an atom stays in the body of a rule that is on a loop with it.

use vlp_ir::{Atom, Dependencies, FlatRule, FlatRules, Lit};

use super::definitions::Definitions;

/// `required` are in every answer set of the rules, which are over so many atoms.
pub fn drop_from_bodies(rules: FlatRules, atoms: usize, required: Vec<Atom>) -> FlatRules {
    let mut rewritten = FlatRules::default();
    let is_required = demand(&rules, atoms, required, &mut rewritten);
    let loop_of = Dependencies::new(&rules, atoms).loops();
    for FlatRule { kind, head, body } in rules.iter() {
        let can_be_dropped = |lit: Lit| {
            let atom = lit.atom().index();
            let shares_loop = |head: &Lit| loop_of[head.atom().index()] == loop_of[atom];
            !lit.is_negative() && is_required[atom] && !head.iter().any(shares_loop)
        };
        let body = body.iter().copied().filter(|&lit| !can_be_dropped(lit));
        rewritten.push(kind, head.iter().map(|lit| lit.atom()), body);
    }
    rewritten.weighted = rules.weighted;
    rewritten
}

/// Writes a constraint for each pending atom, and for the positive body of its only rule, if it
/// has just one. Returns, by atom, whether it has got one.
fn demand(
    rules: &FlatRules,
    atoms: usize,
    mut pending: Vec<Atom>,
    out: &mut FlatRules,
) -> Vec<bool> {
    let definitions = Definitions::new(rules, atoms);
    let mut is_required = vec![false; atoms];
    while let Some(atom) = pending.pop() {
        if is_required[atom.index()] {
            continue;
        }
        is_required[atom.index()] = true;
        out.constraint([!atom.pos()]);
        if let Some(&[only]) = definitions.rules_for(atom) {
            let positive = definitions.body(only).iter().filter(|lit| !lit.is_negative());
            pending.extend(positive.map(|lit| lit.atom()));
        }
    }
    is_required
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_required_atom_stays_only_on_its_own_loop() {
        let (ok, on_loop, beyond) = (Atom(0), Atom(1), Atom(2));
        let mut rules = FlatRules::default();
        rules.normal(ok, [on_loop.pos()]);
        rules.normal(on_loop, [ok.pos()]);
        rules.normal(beyond, [ok.pos()]);
        let rules = drop_from_bodies(rules, 3, vec![ok]);
        let body =
            |atom: Atom| rules.iter().find(|rule| rule.head == [atom.pos()]).map(|rule| rule.body);
        assert_eq!(body(on_loop), Some(&[ok.pos()][..]));
        assert_eq!(body(beyond), Some(&[][..]));
    }
}
