//! The steps of linking, in their order.

use vlp_ground::{Context, Grounding, Instance, Relation};
use vlp_ir::{Detail, Edge, Name, Predicate, Program, RuleId, SourceId, Stop};

use crate::instances::RuleWriter;
use crate::numbering::Numbering;
use crate::options::{FindFact, LinkOptions};
use crate::order::{self, DirectPreferences};
use crate::term_map::Coverage;
use crate::{cycles, dead, outputs, pairs, recursion, waiting};

/// Takes any selection of a grounding's instances and preferences, and makes a program of them.
pub struct Linker<'a, 'c> {
    options: LinkOptions,
    ids: Numbering<'a, 'c>,
    writer: RuleWriter,
    preferences: DirectPreferences,
}

/// The relations of `(s < t)` and of `neg (s < t)`.
pub fn preference_relations(grounding: &Grounding) -> impl Iterator<Item = &Relation> {
    [Predicate::PREC, Predicate::PREC.complement()]
        .into_iter()
        .filter_map(|predicate| Some(&**grounding.relation(predicate)?))
}

impl<'a, 'c> Linker<'a, 'c> {
    pub fn new(
        grounding: &'a Grounding,
        options: LinkOptions,
        coverage: Coverage,
        cx: &'a mut Context<'c>,
    ) -> Self {
        Self {
            options,
            ids: Numbering::new(grounding, coverage, cx),
            writer: RuleWriter::new(options.detail),
            preferences: DirectPreferences::default(),
        }
    }

    /// Returns the rule that the instance has become, if it is needed.
    pub fn add_instance(
        &mut self,
        source: SourceId,
        instance: Instance<'_>,
    ) -> Result<Option<RuleId>, Stop> {
        self.ids.source = Some(source);
        self.ids.check_limits()?;
        Ok(self.writer.add_instance(&mut self.ids, source, &instance))
    }

    /// Adds a row of one of the [`preference_relations`], and returns its lower name.
    pub fn add_preference(&mut self, relation: &Relation, row: u32) -> Name {
        let ids = &mut self.ids;
        let sides = relation.row(row);
        let (lower, higher) = (ids.name(sides[0]), ids.name(sides[1]));
        if relation.predicate.negated {
            let denial = ids.denial(lower, higher);
            denial.is_stated = true;
            let atom = denial.atom;
            if relation.is_fact(row) {
                ids.make_fact(atom);
            }
        } else {
            let when = if relation.is_fact(row) { None } else { Some(ids.pair(lower, higher)) };
            self.preferences.add(lower, Edge { higher, when });
        }
        lower
    }

    pub fn finish(self, find_fact: FindFact<'_>) -> Result<Program, Stop> {
        let Self { options, mut ids, mut writer, preferences } = self;
        writer.add_missing_consistency_rules(&mut ids);
        if options.detail > Detail::Lean {
            dead::number_ground_names(&mut ids);
        }
        let mut graph = preferences.into_graph(&mut ids.program.order);
        order::index_rules(&mut ids.program);
        cycles::refuse_certain_cycles(&mut ids, &graph, find_fact)?;
        cycles::forbid_cycles(&mut ids.program, &graph);

        let live_rules = ids.program.rule_count();
        dead::restore_dead_rules(&mut ids, &graph, options.detail)?;
        if ids.program.rule_count() > live_rules {
            // A dead rule's body may ask about names that nothing else mentions.
            graph.add_isolated_names(&mut ids.program.order);
            order::index_rules(&mut ids.program);
        }
        debug_assert_eq!(graph.name_count(), ids.program.order.names.len());

        waiting::list_waits(&mut ids, &graph, options.passing)?;
        pairs::add_order_axioms(&mut ids, &mut writer, &graph, options)?;
        recursion::refuse_non_monotone_recursion(&ids)?;
        outputs::collect_outputs(&mut ids.program, ids.grounding, ids.cx.terms);
        Ok(ids.program)
    }
}
