//! Splits a rule base into parts that share no open atom and no name, so that a request links,
//! translates and solves only the parts that its facts touch.

use vlp_ground::{Change, Context, Grounding, Relation};
use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{Atom, AtomName, HashMap, HashSet, Lit, Program, Stop, Subject, Term};
use vlp_rules::Role;

use super::atoms::TermMap;
use super::{FindFact, LinkOptions, Linker};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PartId(u32);

pub struct Parts {
    options: LinkOptions,
    /// By atom, then by name, then by rule of the whole program.
    part_of: Vec<PartId>,
    offsets: [usize; 2],
    by_atom: HashMap<Term, PartId>,
    by_name: HashMap<Term, PartId>,
    /// An atom without rules joins no parts. These read it, and change when it does.
    readers: HashMap<Term, Vec<PartId>>,
    items: Groups<Item>,
    /// Parts that mention a term which the rule base does not have, so that no change can find them.
    unindexed: Vec<PartId>,
}

/// What linking reads.
#[derive(Clone, Copy)]
enum Item {
    Instance { component: u32, index: u32 },
    Preference { negated: bool, row: u32 },
}

impl Parts {
    /// Links all of a rule base that has no added facts.
    pub fn link(
        base: &Grounding,
        find_fact: FindFact<'_>,
        options: LinkOptions,
        cx: &mut Context<'_>,
    ) -> Result<(Program, Parts), Stop> {
        let known_slots = cx.terms.slots() - 1;
        let mut linker = Linker::new(base, find_fact, options, TermMap::for_all(cx.terms), cx);
        // Each item with its rule, or with its lower name.
        let (mut instances, mut preferences) = (Vec::new(), Vec::new());
        for (component, grounded) in (0..).zip(base.base().iter()) {
            for index in 0..grounded.instances.count() as u32 {
                let (item, rule) =
                    (Item::Instance { component, index }, linker.program.rule_count());
                linker.add_item(item)?;
                instances.extend((linker.program.rule_count() > rule).then_some((rule, item)));
            }
        }
        for relation in linker.preference_relations() {
            for row in 0..relation.count() {
                linker.add_preference(relation, row);
                let item = Item::Preference { negated: relation.predicate.negated, row };
                preferences.push((linker.name(relation.row(row)[0]).index(), item));
            }
        }
        let program = linker.finish()?;
        let offsets = [program.atoms.len(), program.atoms.len() + program.order.names.len()];
        let (part_of, readers) = partition(&program, offsets);
        let items = instances.iter().map(|&(rule, item)| (offsets[1] + rule, item));
        let items = items.chain(preferences.iter().map(|&(name, item)| (offsets[0] + name, item)));
        let items =
            Groups::new(part_of.len(), items.map(|(node, item)| (part_of[node].0 as usize, item)));
        let mut parts = Parts {
            options,
            part_of,
            offsets,
            by_atom: HashMap::default(),
            by_name: HashMap::default(),
            readers: HashMap::default(),
            items,
            unindexed: Vec::new(),
        };
        let is_known = |term: Term| term.slot().is_none_or(|slot| slot < known_slots);
        for (node, name) in program.atoms.iter().enumerate() {
            let AtomName::Literal(term) = *name else { continue };
            let own = [parts.part_of[node]];
            let concerned = if readers.get(node).is_empty() { &own } else { readers.get(node) };
            if !is_known(term) {
                parts.unindexed.extend(concerned);
            } else if readers.get(node).is_empty() {
                parts.by_atom.insert(term, own[0]);
            } else {
                parts.readers.insert(term, concerned.to_vec());
            }
        }
        for (&name, &part) in program.order.names.iter().zip(&parts.part_of[offsets[0]..]) {
            if is_known(name) {
                _ = parts.by_name.insert(name, part)
            } else {
                parts.unindexed.push(part)
            }
        }
        Ok((program, parts))
    }

    /// The part of something in the program that [`Parts::link`] returned.
    pub fn part_of(&self, subject: Subject) -> PartId {
        self.part_of[match subject {
            Subject::Atom(atom) => atom.index(),
            Subject::Name(name) | Subject::Names(name, _) => self.offsets[0] + name.index(),
            Subject::Rule(rule) | Subject::Rules(rule, _) => self.offsets[1] + rule.0 as usize,
        }]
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
        let mut touched: HashSet<PartId> = also.iter().chain(&self.unindexed).copied().collect();
        let changes = extended.changes();
        for &(number, change) in &changes {
            let mut relations: Vec<_> = change.grounded().relations.iter().collect();
            if let Change::Replaced(_) = change {
                relations.extend(&extended.base()[number].relations);
                let holds_old = |items: &[Item]| {
                    items.iter().any(|item| matches!(item, Item::Instance { component, .. } if *component as usize == number))
                };
                if extended.base()[number].instances.count() > 0 {
                    touched.extend(
                        (0..)
                            .map(PartId)
                            .zip(self.items.iter())
                            .filter(|(_, items)| holds_old(items))
                            .map(|(part, _)| part),
                    );
                }
            }
            relations.into_iter().for_each(|relation| self.touch_rows(relation, &mut touched, cx));
        }
        loop {
            let mut linker = Linker::new(extended, find_fact, self.options, TermMap::default(), cx);
            let mut parts: Vec<PartId> = touched.iter().copied().collect();
            parts.sort_unstable();
            parts
                .iter()
                .flat_map(|part| self.items.get(part.0 as usize))
                .try_for_each(|&item| linker.add_item(item))?;
            for &(number, change) in &changes {
                extended
                    .instances_of(number, change.grounded())
                    .try_for_each(|(source, instance)| linker.add_instance(source, instance))?;
            }
            for relation in linker
                .preference_relations()
                .filter(|relation| extended.is_changed(relation.predicate))
            {
                (relation.inherited()..relation.count())
                    .for_each(|row| linker.add_preference(relation, row));
            }
            // Dead rules are made up as the order needs them, so only the result tells what is touched.
            let program = linker.finish()?;
            let literals = program.atoms.iter().filter_map(|name| {
                if let AtomName::Literal(term) = name { self.by_atom.get(term) } else { None }
            });
            touched.extend(
                literals
                    .chain(program.order.names.iter().filter_map(|name| self.by_name.get(name))),
            );
            if touched.len() == parts.len() {
                return Ok((program, touched));
            }
        }
    }

    fn touch_rows(&self, relation: &Relation, touched: &mut HashSet<PartId>, cx: &Context<'_>) {
        let predicate = relation.predicate;
        for row in relation.changed_rows().map(|row| relation.row(row)) {
            if predicate.name == Term::PREC {
                touched.extend(row.iter().filter_map(|name| self.by_name.get(name)));
            } else if let Some(atom) =
                cx.terms.find_function(predicate.name, predicate.negated, row)
            {
                touched.extend(
                    self.by_atom
                        .get(&atom)
                        .into_iter()
                        .chain(self.readers.get(&atom).into_iter().flatten()),
                );
            }
        }
    }
}

/// The part of each node, and for each atom that joins nothing, the parts that read it.
fn partition(program: &Program, offsets: [usize; 2]) -> (Vec<PartId>, Groups<PartId>) {
    let definitions = &program.definitions;
    let mut joins: Vec<bool> =
        program.atoms.iter().map(|name| matches!(name, AtomName::Preference { .. })).collect();
    let heads = program
        .rules()
        .flat_map(|(_, rule)| rule.head)
        .chain(definitions.iter().flat_map(|rule| rule.head));
    for head in heads.map(|lit| lit.atom()).chain(definitions.weighted.iter().map(|rule| rule.head))
    {
        joins[head.index()] |= !program.is_fact[head.index()];
    }
    let nodes = offsets[1] + program.rule_count();
    let (mut partition, mut reads) = (Partition::new(nodes), Vec::new());
    let mut mention = |node: usize, atom: Atom| {
        if joins[atom.index()] {
            partition.join(node, atom.index())
        } else {
            reads.push((atom.index(), node))
        }
    };
    for (id, rule) in program.rules() {
        let guards = rule.guards.iter().copied().filter(|&lit| lit != vlp_ir::Rule::ALWAYS);
        rule.body()
            .chain(rule.head.iter().copied())
            .chain(guards)
            .for_each(|lit| mention(offsets[1] + id.0 as usize, lit.atom()));
    }
    for rule in definitions.iter() {
        let mut atoms = rule.head.iter().chain(rule.body).copied().map(Lit::atom);
        atoms
            .next()
            .into_iter()
            .for_each(|first| atoms.by_ref().for_each(|atom| mention(first.index(), atom)));
    }
    for rule in &definitions.weighted {
        rule.body.iter().for_each(|(lit, _)| mention(rule.head.index(), lit.atom()));
    }
    for (name, (edges, rules)) in
        (offsets[0]..).zip(program.order.edges.iter().zip(program.order.rules.iter()))
    {
        edges.iter().for_each(|edge| partition.join(name, offsets[0] + edge.higher.index()));
        rules.iter().for_each(|rule| partition.join(name, offsets[1] + rule.0 as usize));
    }
    for (atom, name) in program.atoms.iter().enumerate() {
        if let AtomName::Preference { lower, higher, .. } = name {
            [lower, higher]
                .into_iter()
                .for_each(|side| partition.join(atom, offsets[0] + side.index()));
        }
    }
    let part_of: Vec<PartId> = (0..nodes).map(|node| PartId(partition.find(node) as u32)).collect();
    let readers = Groups::new(offsets[0], reads.iter().map(|&(atom, node)| (atom, part_of[node])));
    (part_of, readers)
}

impl Linker<'_, '_> {
    /// Adds an item of the rule base, unless a request has grounded its component again.
    fn add_item(&mut self, item: Item) -> Result<(), Stop> {
        let grounding = self.grounding;
        match item {
            Item::Instance { component, index } => {
                let instance = grounding.base()[component as usize].instances.get(index as usize);
                let source =
                    grounding.source.components[component as usize].sources[instance.rule as usize];
                let is_replaced =
                    matches!(grounding.change(component as usize), Some(Change::Replaced(_)));
                if !is_replaced && grounding.source.rules[source.0 as usize].role != Role::Demand {
                    self.add_instance(source, instance)?;
                }
            }
            Item::Preference { negated, row } => {
                for relation in self
                    .preference_relations()
                    .filter(|relation| relation.predicate.negated == negated)
                {
                    if relation.parent().is_some() || !grounding.is_changed(relation.predicate) {
                        self.add_preference(relation, row);
                    }
                }
            }
        }
        Ok(())
    }
}
