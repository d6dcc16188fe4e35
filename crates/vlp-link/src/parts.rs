//! Links only the parts of a rule base that a request touches.
//!
//! A request adds a few facts to a large rule base, and should not pay for linking, translating
//! and solving all of it again:
//!
//! ```text
//! flies(X) :- [b(X)], bird(X), not neg flies(X).
//! neg flies(X) :- [p(X)], penguin(X), not flies(X).
//! (b(X) < p(X)) :- bird(X).
//! ```
//!
//! Each bird is a part of its own, and the fact `penguin(tweety)` touches one. So [`Parts`]
//! remembers what each part was linked from, and which parts mention each atom and name.
//!
//! Invariant: a part that is not touched mentions no atom or name whose row has changed, has lost
//! no instance, and shares no open atom and no name with what is linked. It is therefore still a
//! part of the extended program, with the same rules. The answer sets of a program are the
//! combinations of those of its parts, so what is known of that part still holds.

use vlp_ground::{Change, Context, Grounding, Relation};
use vlp_ir::graph::Groups;
use vlp_ir::{Atom, AtomName, HashMap, HashSet, Name, Program, RuleId, Stop, Subject, Term, Terms};
use vlp_rules::Role;

use crate::linker::{Linker, preference_relations};
use crate::options::{FindFact, LinkOptions};
use crate::partition::{Membership, PartId, partition};
use crate::term_map::Coverage;

pub struct Parts {
    options: LinkOptions,
    membership: Membership,
    /// By part, what it was linked from.
    items: Groups<Item>,
    index: TermIndex,
}

/// An instance or a preference in the grounding of the rule base.
#[derive(Clone, Copy)]
enum Item {
    Instance { component: u32, index: u32 },
    Preference { negated: bool, row: u32 },
}

/// Finds the parts that mention a term.
#[derive(Default)]
struct TermIndex {
    by_atom: HashMap<Term, PartId>,
    by_name: HashMap<Term, PartId>,
    /// An atom that is not open joins no parts. These read it, and change when it does.
    readers: HashMap<Term, Vec<PartId>>,
    /// Parts that mention a term which linking made. A request has its own id for that term, so
    /// no change can find them, and they always count as touched.
    unindexed: Vec<PartId>,
}

impl Parts {
    /// Links all of a rule base that has no added facts.
    pub fn link(
        base: &Grounding,
        find_fact: FindFact<'_>,
        options: LinkOptions,
        cx: &mut Context<'_>,
    ) -> Result<(Program, Parts), Stop> {
        let base_slots = cx.terms.slots() - 1;
        let mut linker = Linker::new(base, options, Coverage::Whole, cx);
        let mut instances = Vec::new();
        for (component, grounded) in (0..).zip(base.base()) {
            for index in 0..grounded.instances.count() as u32 {
                if let Some(rule) = add_base_instance(&mut linker, base, component, index)? {
                    instances.push((rule, Item::Instance { component, index }));
                }
            }
        }
        let mut preferences = Vec::new();
        for relation in preference_relations(base) {
            let negated = relation.predicate.negated;
            for row in 0..relation.count() {
                let lower = linker.add_preference(relation, row);
                preferences.push((lower, Item::Preference { negated, row }));
            }
        }
        let program = linker.finish(find_fact)?;

        let (membership, readers) = partition(&program);
        let instances = instances.iter().map(|&(id, item)| (membership.of_rule(id).index(), item));
        let preferences =
            preferences.iter().map(|&(lower, item)| (membership.of_name(lower).index(), item));
        let items = Groups::new(membership.id_limit(), instances.chain(preferences));
        let index = TermIndex::new(&program, &membership, &readers, base_slots);
        Ok((program, Parts { options, membership, items, index }))
    }

    /// The part of something in the program that [`Parts::link`] returned.
    pub fn part_of(&self, subject: Subject) -> PartId {
        match subject {
            Subject::Atom(atom) => self.membership.of_atom(atom),
            Subject::Name(name) | Subject::Names(name, _) => self.membership.of_name(name),
            Subject::Rule(rule) | Subject::Rules(rule, _) => self.membership.of_rule(rule),
        }
    }

    /// Links what `extended` adds to the rule base, the parts that this touches, and the parts
    /// `also`. Returns the parts that were linked, too.
    pub fn link_touched(
        &self,
        extended: &Grounding,
        also: &[PartId],
        find_fact: FindFact<'_>,
        cx: &mut Context<'_>,
    ) -> Result<(Program, HashSet<PartId>), Stop> {
        let changes = extended.changes();
        let mut touched: HashSet<PartId> =
            also.iter().chain(&self.index.unindexed).copied().collect();
        for &(component, change) in &changes {
            for relation in &change.grounded().relations {
                self.index.touch_changed_rows(relation, cx.terms, &mut touched);
            }
            if let Change::Replaced(_) = change {
                self.touch_replaced_component(extended, component, cx.terms, &mut touched);
            }
        }
        // New instances and dead rules may mention further parts, and only linking tells which.
        loop {
            let mut linker = Linker::new(extended, self.options, Coverage::FewParts, cx);
            self.add_parts(&mut linker, extended, &touched)?;
            add_changes(&mut linker, extended, &changes)?;
            let program = linker.finish(find_fact)?;
            let linked = touched.len();
            self.index.touch_mentioned(&program, &mut touched);
            if touched.len() == linked {
                return Ok((program, touched));
            }
        }
    }

    /// Touches every part with a row or an instance of a component that was grounded afresh.
    fn touch_replaced_component(
        &self,
        extended: &Grounding,
        replaced: usize,
        terms: &Terms,
        touched: &mut HashSet<PartId>,
    ) {
        let old = &extended.base()[replaced];
        for relation in &old.relations {
            self.index.touch_changed_rows(relation, terms, touched);
        }
        if old.instances.count() == 0 {
            return;
        }
        let is_replaced = |item: &Item| match *item {
            Item::Instance { component, .. } => component as usize == replaced,
            Item::Preference { .. } => false,
        };
        for (part, items) in self.items.iter().enumerate() {
            if items.iter().any(is_replaced) {
                touched.insert(PartId::from_index(part));
            }
        }
    }

    fn add_parts(
        &self,
        linker: &mut Linker<'_, '_>,
        extended: &Grounding,
        parts: &HashSet<PartId>,
    ) -> Result<(), Stop> {
        let mut parts: Vec<PartId> = parts.iter().copied().collect();
        parts.sort_unstable();
        for &item in parts.iter().flat_map(|part| self.items.get(part.index())) {
            match item {
                Item::Instance { component, index } => {
                    add_base_instance(linker, extended, component, index)?;
                }
                Item::Preference { negated, row } => {
                    add_base_preference(linker, extended, negated, row);
                }
            }
        }
        Ok(())
    }
}

/// Adds an instance of the rule base, unless a request has grounded its component afresh.
fn add_base_instance(
    linker: &mut Linker<'_, '_>,
    grounding: &Grounding,
    component: u32,
    index: u32,
) -> Result<Option<RuleId>, Stop> {
    let component = component as usize;
    let instance = grounding.base()[component].instances.get(index as usize);
    let source = grounding.source.components[component].sources[instance.rule as usize];
    let is_replaced = matches!(grounding.change(component), Some(Change::Replaced(_)));
    if is_replaced || grounding.source.rule(source).role == Role::Demand {
        return Ok(None);
    }
    linker.add_instance(source, instance)
}

/// Adds a preference of the rule base, unless a request has grounded its relation afresh.
fn add_base_preference(
    linker: &mut Linker<'_, '_>,
    grounding: &Grounding,
    negated: bool,
    row: u32,
) {
    for relation in preference_relations(grounding) {
        if relation.predicate.negated != negated {
            continue;
        }
        let keeps_base_rows =
            relation.parent().is_some() || !grounding.is_changed(relation.predicate);
        if keeps_base_rows {
            linker.add_preference(relation, row);
        }
    }
}

/// Adds the instances and preferences that the rule base does not have.
fn add_changes(
    linker: &mut Linker<'_, '_>,
    extended: &Grounding,
    changes: &[(usize, &Change)],
) -> Result<(), Stop> {
    for &(component, change) in changes {
        for (source, instance) in extended.instances_of(component, change.grounded()) {
            linker.add_instance(source, instance)?;
        }
    }
    for relation in preference_relations(extended) {
        if extended.is_changed(relation.predicate) {
            for row in relation.inherited()..relation.count() {
                linker.add_preference(relation, row);
            }
        }
    }
    Ok(())
}

impl TermIndex {
    /// The terms of the rule base have the slots below `base_slots`.
    fn new(
        program: &Program,
        membership: &Membership,
        readers: &Groups<PartId>,
        base_slots: usize,
    ) -> Self {
        let is_in_base = |term: Term| term.slot().is_none_or(|slot| slot < base_slots);
        let mut index = Self::default();
        for (atom, &name) in (0..).map(Atom).zip(&program.atoms) {
            let AtomName::Literal(term) = name else { continue };
            match (readers.get(atom.index()), is_in_base(term)) {
                ([], true) => {
                    index.by_atom.insert(term, membership.of_atom(atom));
                }
                (readers, true) => {
                    index.readers.insert(term, readers.to_vec());
                }
                ([], false) => index.unindexed.push(membership.of_atom(atom)),
                (readers, false) => index.unindexed.extend(readers),
            }
        }
        for (name, &term) in (0..).map(Name).zip(&program.order.names) {
            if is_in_base(term) {
                index.by_name.insert(term, membership.of_name(name));
            } else {
                index.unindexed.push(membership.of_name(name));
            }
        }
        index
    }

    fn touch_changed_rows(
        &self,
        relation: &Relation,
        terms: &Terms,
        touched: &mut HashSet<PartId>,
    ) {
        let predicate = relation.predicate;
        for row in relation.changed_rows() {
            let args = relation.row(row);
            if predicate.name == Term::PREC {
                touched.extend(args.iter().filter_map(|name| self.by_name.get(name)));
            } else if let Some(atom) = terms.find_function(predicate.name, predicate.negated, args)
            {
                if let Some(&part) = self.by_atom.get(&atom) {
                    touched.insert(part);
                }
                if let Some(readers) = self.readers.get(&atom) {
                    touched.extend(readers);
                }
            }
        }
    }

    /// Touches the parts that share an open atom or a name with the program.
    fn touch_mentioned(&self, program: &Program, touched: &mut HashSet<PartId>) {
        for name in &program.atoms {
            if let AtomName::Literal(term) = name
                && let Some(&part) = self.by_atom.get(term)
            {
                touched.insert(part);
            }
        }
        touched.extend(program.order.names.iter().filter_map(|name| self.by_name.get(name)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{LEAN, with_grounding};

    #[test]
    fn a_part_is_linked_again_with_its_own_rules_and_preferences() {
        let text = "bird(1..3). flies(X) :- [b(X)], bird(X), not walks(X).
                    walks(X) :- [p(X)], bird(X), not flies(X). (b(X) < p(X)) :- bird(X).";
        with_grounding(text, |base, cx| {
            let Ok((whole, parts)) = Parts::link(base, &|_, _| None, LEAN, cx) else { panic!() };
            assert_eq!(whole.rule_count(), 6);
            let first = parts.part_of(Subject::Rule(RuleId(0)));
            let Ok((program, touched)) = parts.link_touched(base, &[first], &|_, _| None, cx)
            else {
                panic!()
            };
            assert_eq!(touched.into_iter().collect::<Vec<_>>(), [first]);
            assert_eq!((program.rule_count(), program.order.edges.values().len()), (2, 1));
        });
    }
}
