//! Cycles in the order, and recursion that an aggregate cannot bear.

use std::collections::VecDeque;

use vlp_ir::graph::{self, Groups};
use vlp_ir::{
    Atom, AtomName, Dependencies, Edge, HashMap, Lit, Name, Predicate, Problem, SourceId, Span,
    Stop, Term,
};
use vlp_rules::Role;
use vlp_rules::pattern::Pattern;

use super::Linker;
use super::order::Shape;

/// A formula that some literals help and others hinder.
pub struct Convex {
    pub atom: Atom,
    /// What helps it, and what hinders it. A disjunction is helped by itself, and lists nothing.
    pub sides: [Vec<Lit>; 2],
    /// The atoms of a disjunction.
    pub heads: Vec<Lit>,
    pub source: Option<SourceId>,
}

/// Names listed in the error about a cycle.
const LISTED: usize = 20;

impl Linker<'_, '_> {
    /// A cycle that unnamed rules settle alone would be in every answer set.
    pub(super) fn refuse_certain_cycles(&mut self, cyclic: &[&[u32]]) -> Result<(), Stop> {
        if cyclic.is_empty() {
            return Ok(());
        }
        let certain = self.certain_atoms();
        let edges = &self.program.order.edges;
        let follow = |edge: Edge| {
            edge.when.is_none_or(|atom| certain[atom.index()]).then_some(edge.higher.index())
        };
        let is_cyclic = |members: &&[u32]| {
            members.len() > 1
                || edges
                    .get(members[0] as usize)
                    .iter()
                    .any(|&edge| follow(edge) == Some(members[0] as usize))
        };
        let components = graph::components(edges, follow);
        let Some(&start) =
            components.iter().find(is_cyclic).and_then(|members| members.iter().min())
        else {
            return Ok(());
        };
        // The shortest way back to the start.
        let (start, mut before) = (start as usize, HashMap::default());
        let mut queue = VecDeque::from([start]);
        while let Some(lower) = queue.pop_front().filter(|_| !before.contains_key(&start)) {
            for higher in edges.get(lower).iter().filter_map(|&edge| follow(edge)) {
                queue.extend(before.try_insert(higher, lower).is_ok().then_some(higher));
            }
        }
        let back = std::iter::successors(Some(before[&start]), |name| {
            (*name != start).then(|| before[name])
        });
        let mut cycle: Vec<Term> = back.map(|name| self.program.order.names[name]).collect();
        cycle.reverse();
        Err(self.describe_cycle(&cycle).into())
    }

    /// The facts, and what unnamed rules that nothing can defeat derive from them.
    fn certain_atoms(&self) -> Vec<bool> {
        let program = &self.program;
        let mut is_possible = program.is_fact.clone();
        program
            .rules()
            .flat_map(|(_, rule)| rule.head)
            .for_each(|head| is_possible[head.atom().index()] = true);
        let can_defeat = |lit: &Lit| {
            is_possible[lit.atom().index()]
                || !matches!(program.atoms[lit.atom().index()], AtomName::Literal(_))
        };
        let definite = program.rules().filter(|(_, rule)| {
            rule.name.is_none()
                && rule.single_head().is_some()
                && !rule.defeaters.iter().any(can_defeat)
                && rule.conditions.is_empty()
        });
        let uses = definite.clone().flat_map(|(id, rule)| {
            rule.prerequisites.iter().map(move |lit| (lit.atom().index(), id))
        });
        let uses = Groups::new(program.atoms.len(), uses);
        let mut certain = program.is_fact.clone();
        let mut stack: Vec<_> = definite.map(|(id, _)| id).collect();
        while let Some(rule) = stack.pop().map(|id| program.rule(id)) {
            let head = rule.head[0].atom().index();
            if !certain[head] && rule.prerequisites.iter().all(|lit| certain[lit.atom().index()]) {
                certain[head] = true;
                stack.extend(uses.get(head));
            }
        }
        certain
    }

    fn describe_cycle(&mut self, cycle: &[Term]) -> Problem {
        let terms = &*self.cx.terms;
        let spell = |&name: &Term| match (
            terms.as_atom(name).map(|(function, _)| terms.name(function.name)),
            terms.args(name),
        ) {
            (Some("$above" | "$below"), &[literal]) => {
                Some(format!("the rules for {}", terms.to_text(literal)))
            }
            (Some("$hi" | "$lo"), &[shared]) => Some(terms.to_text(shared)),
            _ => (!terms.is_internal(name)).then(|| terms.to_text(name)),
        };
        let mut names: Vec<String> = cycle.iter().filter_map(spell).collect();
        names.dedup();
        if names.len() > 1 && names.first() == names.last() {
            names.pop();
        }
        if names.len() > LISTED {
            let left_out = format!("({} more)", names.len() - LISTED);
            names.splice(LISTED - 1..names.len() - 1, [left_out]);
        }
        names.extend(names.first().cloned());
        // The preference that was written last is the likeliest slip.
        let steps =
            (0..cycle.len().min(LISTED)).map(|at| [cycle[at], cycle[(at + 1) % cycle.len()]]);
        let span = steps.filter_map(|pair| self.place_of(pair)).max();
        // `#prefer` takes no condition.
        let is_written = cycle.iter().all(|&name| !self.cx.terms.is_internal(name));
        let other_cure = if is_written { ", or give it a condition" } else { "" };
        Problem::error(format!("the preferences form a cycle: {}", names.join(" < ")), span).help(
            format!("no rule can outrank itself: remove one of these preferences{other_cure}"),
        )
    }

    /// A statement that can give this direct preference.
    fn place_of(&mut self, pair: [Term; 2]) -> Option<Span> {
        let source = &self.grounding.source;
        let atom = self.cx.terms.atom(Predicate::PREC, &pair);
        (self.find_fact)(atom, self.cx.terms).or_else(|| {
            let fits =
                |side: &Pattern, name: Term| side.may_unify(&Pattern::Ground(name), self.cx.terms);
            let mut rules = source.rules.iter().filter(|rule| rule.role != Role::Demand);
            let gives = |head: &vlp_rules::rule::AtomPattern| {
                head.predicate == Predicate::PREC
                    && head.args.iter().zip(pair).all(|(side, name)| fits(side, name))
            };
            rules.find(|rule| rule.rule.head.atoms().any(gives))?.span
        })
    }

    /// A cycle in a candidate makes it inconsistent. Saying so needs no transitive closure: a
    /// name is clear of cycles if every name above it is, and all must be.
    pub(super) fn forbid_cycles(&mut self, cyclic: &[&[u32]], shape: &Shape) {
        for &members in cyclic {
            let inner = |linker: &Self, name: u32| -> Vec<Edge> {
                let is_inner =
                    |edge: &&Edge| shape.rank[edge.higher.index()] == shape.rank[name as usize];
                linker
                    .program
                    .order
                    .edges
                    .get(name as usize)
                    .iter()
                    .filter(is_inner)
                    .copied()
                    .collect()
            };
            let edges: Vec<Vec<Edge>> = members.iter().map(|&name| inner(self, name)).collect();
            if edges.iter().all(|own| own.len() == 1) {
                self.program
                    .definitions
                    .constraint(edges.iter().filter_map(|own| own[0].when).map(Atom::pos));
                continue;
            }
            let clear: HashMap<Name, Atom> = members
                .iter()
                .map(|&name| (Name(name), self.program.add_atom(AtomName::Auxiliary)))
                .collect();
            for (&name, own) in members.iter().zip(edges) {
                let mut body = Vec::new();
                for Edge { higher, when } in own {
                    let mut passed = clear[&higher];
                    if let Some(when) = when {
                        passed = self.program.add_atom(AtomName::Auxiliary);
                        self.program.definitions.normal(passed, [!when.pos()]);
                        self.program.definitions.normal(passed, [clear[&higher].pos()]);
                    }
                    body.push(passed.pos());
                }
                self.program.definitions.normal(clear[&Name(name)], body);
                self.program.definitions.constraint([!clear[&Name(name)].pos()]);
            }
        }
    }

    pub(super) fn refuse_non_monotone_recursion(&self) -> Result<(), Stop> {
        if self.convex.is_empty() {
            return Ok(());
        }
        let program = &self.program;
        let mut dependencies = Dependencies::new(&program.definitions, program.atoms.len());
        for (_, rule) in program.rules() {
            let body = dependencies.body(rule.body());
            for (atom, guard) in rule.elements() {
                dependencies.add(atom, guard.into_iter().chain([body]));
            }
        }
        for Convex { atom, sides, heads, .. } in &self.convex {
            dependencies.add(*atom, sides.iter().flatten().copied());
            heads.iter().for_each(|head| dependencies.add(head.atom(), [atom.pos()]));
        }
        let component = dependencies.loops();
        let is_refused = |convex: &&Convex| {
            let is_recursive = |lit: &Lit| {
                !lit.is_negative()
                    && component[lit.atom().index()] == component[convex.atom.index()]
            };
            convex.sides.iter().all(|side| side.is_empty() || side.iter().any(is_recursive))
        };
        self.convex.iter().find(is_refused).map_or(Ok(()), |convex| {
            let message = "recursion through a non-monotone aggregate or conditional literal is not supported";
            let help = "`!=`, weights of both signs and a recursive condition are non-monotone; derive their atoms without this rule";
            Err(Problem::error(message, self.span(convex.source)).help(help).into())
        })
    }
}
