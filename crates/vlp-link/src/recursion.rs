//! Refuses recursion through a non-monotone aggregate or conditional literal.
//!
//! A formula becomes ordinary rules for an auxiliary atom. That keeps its meaning as long as no
//! positive loop runs both through a literal that helps it and through one that hinders it, as in
//! `p(1) :- #count { X : p(X) } != 1.`

use vlp_ir::{Dependencies, Lit, Problem, Program, Stop};

use crate::numbering::{NonMonotone, Numbering};

pub fn refuse_non_monotone_recursion(ids: &Numbering<'_, '_>) -> Result<(), Stop> {
    if ids.non_monotone.is_empty() {
        return Ok(());
    }
    let loop_of = positive_loops(&ids.program, &ids.non_monotone);
    for formula in &ids.non_monotone {
        let is_on_loop = |lit: &Lit| {
            !lit.is_negative() && loop_of[lit.atom().index()] == loop_of[formula.atom.index()]
        };
        let is_recursive = |side: &[Lit]| side.is_empty() || side.iter().any(is_on_loop);
        if is_recursive(&formula.helping) && is_recursive(&formula.hindering) {
            let message = "recursion through a non-monotone aggregate or conditional literal is not supported";
            let help = "`!=`, weights of both signs and a recursive condition are non-monotone; \
                        derive their atoms without this rule";
            return Err(Problem::error(message, ids.span(formula.source)).help(help).into());
        }
    }
    Ok(())
}

/// By atom, its strongly connected component, where a formula depends on both of its sides.
fn positive_loops(program: &Program, formulas: &[NonMonotone]) -> Vec<u32> {
    let mut dependencies = Dependencies::new(&program.definitions, program.atoms.len());
    for (_, rule) in program.rules() {
        let body = dependencies.body(rule.body());
        for (atom, guard) in rule.elements() {
            dependencies.add(atom, guard.into_iter().chain([body]));
        }
    }
    for formula in formulas {
        dependencies.add(formula.atom, formula.helping.iter().chain(&formula.hindering).copied());
        for head in &formula.heads {
            dependencies.add(head.atom(), [formula.atom.pos()]);
        }
    }
    dependencies.loops()
}

#[cfg(test)]
mod tests {
    use crate::testing::refusal;

    #[test]
    fn only_a_loop_through_the_aggregate_is_refused() {
        let program = |head| format!("{{p(1..3)}}. {head} :- #count {{ X : p(X) }} != 1.");
        assert_eq!(refusal(&program("q")), None);
        assert!(refusal(&program("p(1)")).is_some_and(|message| message.contains("non-monotone")));
    }
}
