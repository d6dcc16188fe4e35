//! Narrows a failing program down to one of its independent parts, by halving. All the halves
//! together are a few times the size of the program, and the trials that follow are small.

use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{Atom, AtomName, Edge, Lit, Name, Program, Rule, RuleId, Wait, WeightRule};

use super::relax::parts_of;
use crate::error::Result;
use crate::linked::{Bindings, Linked};

/// `fails` must be true of the program. The result has no shown atoms and no costs.
pub fn narrow(whole: Linked, fails: impl Fn(Program) -> Result<bool>) -> Result<Linked> {
    let Linked { mut program, mut bindings } = whole;
    (program.shown, program.costs) = Default::default();
    'halving: loop {
        let (part_of, count) = parts(&program);
        if count <= 1 {
            return Ok(Linked { program, bindings });
        }
        for is_first in [true, false] {
            let is_wanted = |item: usize| (part_of[item] < count / 2) == is_first;
            let half = extract(&program, is_wanted);
            if fails(half.clone())? {
                bindings = renumber(bindings, &program, is_wanted);
                program = half;
                continue 'halving;
            }
        }
        // A strategy may tie together what the program does not.
        return Ok(Linked { program, bindings });
    }
}

/// The bindings of the wanted rules, under the ids that [`extract`] gives them.
fn renumber(
    mut bindings: Bindings,
    program: &Program,
    is_wanted: impl Fn(usize) -> bool,
) -> Bindings {
    let first_rule = program.order.names.len();
    let kept = program.rules().map(|(id, _)| id).filter(|id| is_wanted(first_rule + id.0 as usize));
    kept.zip(0..).filter_map(|(old, new)| Some((RuleId(new), bindings.remove(&old)?))).collect()
}

/// The part of each item, and the number of parts. The items are the names, then the rules, then
/// the definitions, then the weight rules.
fn parts(program: &Program) -> (Vec<u32>, u32) {
    let (order, definitions) = (&program.order, &program.definitions);
    let items =
        order.names.len() + program.rule_count() + definitions.count() + definitions.weighted.len();
    let mut partition = Partition::new(items + program.atoms.len());
    // A fact, and an atom without rules, is the same in every part.
    let mut varies = vec![false; program.atoms.len()];
    let heads = program
        .rules()
        .flat_map(|(_, rule)| rule.head)
        .chain(definitions.iter().flat_map(|rule| rule.head));
    for atom in heads.map(|lit| lit.atom()).chain(definitions.weighted.iter().map(|rule| rule.head))
    {
        varies[atom.index()] = !program.is_fact[atom.index()];
    }
    for (atom, name) in program.atoms.iter().enumerate() {
        if let AtomName::Preference { lower, higher, .. } = name {
            varies[atom] = true;
            partition.join(lower.index(), items + atom);
            partition.join(higher.index(), items + atom);
        }
    }
    for (name, (edges, rules)) in order.edges.iter().zip(order.rules.iter()).enumerate() {
        for edge in edges {
            partition.join(name, edge.higher.index());
        }
        for rule in rules {
            partition.join(name, order.names.len() + rule.0 as usize);
        }
    }
    let mut item = order.names.len();
    let mut join_next_item = |lits: &mut dyn Iterator<Item = Lit>| {
        for lit in lits {
            if lit != Rule::ALWAYS && varies[lit.atom().index()] {
                partition.join(item, items + lit.atom().index());
            }
        }
        item += 1;
    };
    for (_, rule) in program.rules() {
        join_next_item(&mut rule.body().chain(rule.head.iter().chain(rule.guards).copied()));
    }
    for rule in definitions.iter() {
        join_next_item(&mut rule.head.iter().chain(rule.body).copied());
    }
    for rule in &definitions.weighted {
        join_next_item(&mut rule.body.iter().map(|&(lit, _)| lit).chain([rule.head.pos()]));
    }

    let (mut part_of, mut count) = (Vec::with_capacity(items), 0);
    for item in 0..items {
        let least = partition.find(item);
        if least == item {
            part_of.push(count);
            count += 1;
        } else {
            part_of.push(part_of[least]);
        }
    }
    (part_of, count)
}

/// The wanted items, which are whole parts, with their atoms and names numbered anew.
fn extract(program: &Program, is_wanted: impl Fn(usize) -> bool) -> Program {
    let (order, definitions, mut part) = (&program.order, &program.definitions, Program::default());
    let mut numbers = vec![Name(u32::MAX); order.names.len()];
    let kept: Vec<usize> = (0..order.names.len()).filter(|&name| is_wanted(name)).collect();
    for (new, &old) in (0..).zip(&kept) {
        numbers[old] = Name(new);
    }
    let name = |old: Name| numbers[old.index()];
    let (mut atoms, mut originals) = (vec![None; program.atoms.len()], Vec::new());
    let mut atom = |old: Atom| {
        *atoms[old.index()].get_or_insert_with(|| {
            originals.push(old.index());
            Atom(originals.len() as u32 - 1)
        })
    };

    let first_rule = order.names.len();
    let first_definition = first_rule + program.rule_count();
    let first_weighted = first_definition + definitions.count();
    for (item, (_, rule)) in (first_rule..).zip(program.rules()) {
        if !is_wanted(item) {
            continue;
        }
        part.add_rule(rule.origin, rule.name.map(name), rule.kind, &mut parts_of(&rule, &mut atom));
    }
    for (item, rule) in (first_definition..).zip(definitions.iter()) {
        if !is_wanted(item) {
            continue;
        }
        let body: Vec<Lit> = rule.body.iter().map(|lit| lit.on(atom(lit.atom()))).collect();
        part.definitions.push(rule.kind, rule.head.iter().map(|lit| atom(lit.atom())), body);
    }
    for (item, rule) in (first_weighted..).zip(&definitions.weighted) {
        if !is_wanted(item) {
            continue;
        }
        let body =
            rule.body.iter().map(|&(lit, weight)| (lit.on(atom(lit.atom())), weight)).collect();
        part.definitions.weighted.push(WeightRule {
            head: atom(rule.head),
            bound: rule.bound,
            body,
        });
    }

    let mut pairs: Vec<_> =
        order.pairs.iter().filter(|((lower, _), _)| is_wanted(lower.index())).collect();
    pairs.sort_unstable();
    part.order.pairs = pairs
        .into_iter()
        .map(|(&(lower, higher), &old)| ((name(lower), name(higher)), atom(old)))
        .collect();
    let mut edge = |old: &Edge| Edge { higher: name(old.higher), when: old.when.map(&mut atom) };
    for &old in &kept {
        part.order.names.push(order.names[old]);
        part.order.edges.push(order.edges.get(old).iter().map(&mut edge));
        if let Some(waits) = order.waits.get(&Name(old as u32)) {
            let waits = waits.iter().map(|wait| Wait { edge: edge(&wait.edge), reach: wait.reach });
            part.order.waits.insert(numbers[old], waits.collect());
        }
    }
    part.order.top_down =
        order.top_down.iter().filter(|old| is_wanted(old.index())).map(|&old| name(old)).collect();
    let named = part.rules().filter_map(|(id, rule)| Some((rule.name?.index(), id)));
    part.order.rules = Groups::new(kept.len(), named);
    part.is_fact = originals.iter().map(|&old| program.is_fact[old]).collect();
    let renamed = |&old: &usize| match program.atoms[old] {
        AtomName::Preference { lower, higher, negated } => {
            AtomName::Preference { lower: name(lower), higher: name(higher), negated }
        }
        other => other,
    };
    part.atoms = originals.iter().map(renamed).collect();
    part
}
