//! Gathers the open rules of all components into one [`Program`] with dense ids, and adds what
//! only the whole order can tell: dead rules, transitivity and antisymmetry.

mod atoms;
mod cycles;
mod dead;
mod order;
mod pairs;
mod parts;

use vlp_ground::{Context, Grounding, Instance, Relation};
use vlp_ir::{
    Atom, AtomName, Cost, Detail, Edge, HashMap, HeadKind, Name, Origin, Passing, Predicate,
    Problem, Program, RuleId, RuleParts, Shown, SourceId, Span, Stop, Term, Terms,
};
use vlp_rules::Role;
use vlp_rules::rule::Head;

use atoms::TermMap;
pub use parts::{PartId, Parts};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkOptions {
    pub detail: Detail,
    pub passing: Passing,
    /// Whether every pair of the transitive closure gets an atom, to be shown.
    pub all_pairs: bool,
}

/// Where the source states an atom as a plain fact, so that an error can point there.
pub type FindFact<'a> = &'a dyn Fn(Term, &mut Terms) -> Option<Span>;

pub fn link(
    grounding: &Grounding,
    find_fact: FindFact<'_>,
    options: LinkOptions,
    cx: &mut Context<'_>,
) -> Result<Program, Stop> {
    link_each(grounding, find_fact, options, cx, |_, _| {})
}

/// Links as [`link`] does, and tells `each` which rule of the program an instance has become.
pub fn link_each(
    grounding: &Grounding,
    find_fact: FindFact<'_>,
    options: LinkOptions,
    cx: &mut Context<'_>,
    mut each: impl FnMut(RuleId, Instance<'_>),
) -> Result<Program, Stop> {
    let mut linker = Linker::new(grounding, find_fact, options, TermMap::for_all(cx.terms), cx);
    for (source, instance) in grounding.instances() {
        let next = linker.program.rule_count();
        linker.add_instance(source, instance)?;
        if linker.program.rule_count() > next {
            each(RuleId(next as u32), instance);
        }
    }
    for relation in linker.preference_relations() {
        (0..relation.count()).for_each(|row| linker.add_preference(relation, row));
    }
    linker.finish()
}

struct Linker<'a, 'c> {
    grounding: &'a Grounding,
    find_fact: FindFact<'a>,
    options: LinkOptions,
    cx: &'a mut Context<'c>,
    program: Program,
    atom_of: TermMap,
    name_of: TermMap,
    /// The direct preferences, by lower name.
    edges: Vec<(Name, Edge)>,
    /// The atoms `neg (s < t)`, and whether a rule or fact states each.
    denials: HashMap<(Name, Name), (Atom, bool)>,
    /// Formulas that recursion must not run through in both directions.
    convex: Vec<cycles::Convex>,
    /// The rule being linked.
    source: Option<SourceId>,
    parts: RuleParts,
}

impl<'a, 'c> Linker<'a, 'c> {
    fn new(
        grounding: &'a Grounding,
        find_fact: FindFact<'a>,
        options: LinkOptions,
        map: TermMap,
        cx: &'a mut Context<'c>,
    ) -> Self {
        Self {
            grounding,
            find_fact,
            options,
            cx,
            program: Program::default(),
            atom_of: map.empty_like(),
            name_of: map,
            edges: Vec::new(),
            denials: HashMap::default(),
            convex: Vec::new(),
            source: None,
            parts: RuleParts::default(),
        }
    }

    fn preference_relations(&self) -> impl Iterator<Item = &'a Relation> + use<'a> {
        let grounding = self.grounding;
        [Predicate::PREC, Predicate::PREC.complement()]
            .into_iter()
            .filter_map(|predicate| Some(&**grounding.relation(predicate)?))
    }

    fn finish(mut self) -> Result<Program, Stop> {
        self.forbid_foreign_clashes();
        self.build_order()?;
        self.refuse_non_monotone_recursion()?;
        self.collect_outputs();
        Ok(self.program)
    }

    fn span(&self, source: Option<SourceId>) -> Option<Span> {
        self.grounding.source.rules[source?.0 as usize].span
    }

    fn check(&self) -> Result<(), Stop> {
        let size = self.program.atoms.len().max(self.program.rule_count());
        self.cx.monitor.report_size(size.max(self.grounding.size));
        if self.cx.monitor.is_cancelled() {
            Err(Stop::Cancelled)
        } else if size > self.cx.limits.ground_size {
            Err(Problem::too_large(self.cx.limits.ground_size, self.span(self.source)).into())
        } else {
            Ok(())
        }
    }

    fn is_fact(&self, atom: Atom) -> bool {
        self.program.is_fact[atom.index()]
    }

    fn add_instance(&mut self, source: SourceId, instance: Instance<'_>) -> Result<(), Stop> {
        self.source = Some(source);
        self.check()?;
        let mut parts = std::mem::take(&mut self.parts);
        let keeps_facts = instance.name.is_some() && self.options.detail > Detail::Lean;
        for &term in instance.settled.iter().filter(|_| keeps_facts).chain(instance.prerequisites) {
            let atom = self.atom(term);
            parts.prerequisites.extend((keeps_facts || !self.is_fact(atom)).then_some(atom.pos()));
        }
        parts.defeaters.extend(instance.defeaters.iter().map(|&term| self.atom(term).pos()));
        parts.conditions.extend(
            instance
                .formulas
                .iter()
                .map(|&formula| self.condition(formula, instance.name.is_some())),
        );
        self.add_head(&instance, &mut parts);
        let rule = &self.grounding.source.rules[source.0 as usize];
        let kind = match &rule.rule.head {
            Head::Group(group) => group.kind,
            _ => HeadKind::Disjunction,
        };
        if kind == HeadKind::Disjunction && !parts.guards.is_empty() {
            // A condition hinders its disjunct, as it does a conditional literal in a body.
            let conditions =
                parts.guards.iter().copied().filter(|&lit| lit != vlp_ir::Rule::ALWAYS).collect();
            let atom = self.program.add_atom(AtomName::Auxiliary);
            self.convex.push(cycles::Convex {
                atom,
                sides: [Vec::new(), conditions],
                heads: parts.head.clone(),
                source: self.source,
            });
        }
        // An atom can turn out to be a fact after a rule has been recorded with it.
        let is_moot = parts.defeaters.iter().any(|lit| self.is_fact(lit.atom()))
            || matches!(rule.rule.head, Head::Atom(_)) && self.is_fact(parts.head[0].atom());
        if instance.name.is_some() || !is_moot {
            let origin = if rule.role == Role::Consistency {
                Origin::Consistency
            } else {
                Origin::Source(source)
            };
            let name = instance.name.map(|name| self.name(name));
            self.program.add_rule(origin, name, kind, &mut parts);
        }
        parts.clear();
        self.parts = parts;
        Ok(())
    }

    fn add_head(&mut self, instance: &Instance<'_>, parts: &mut RuleParts) {
        let split = |linker: &Self, term| match linker.cx.terms.as_atom(term) {
            Some((function, &[atom, condition])) if function.name == Term::IF => {
                (atom, Some(condition))
            }
            _ => (term, None),
        };
        let has_guards = instance.bounds.is_some()
            || instance.head.iter().any(|&term| split(self, term).1.is_some());
        let guard = |linker: &mut Self, formula: Option<Term>| {
            formula.map_or(vlp_ir::Rule::ALWAYS, |formula| linker.literal(formula))
        };
        for &element in instance.head {
            let (atom, condition) = split(self, element);
            parts.head.push(self.atom(atom).pos());
            parts.guards.extend(has_guards.then(|| guard(self, condition)));
        }
        parts.guards.extend(has_guards.then(|| guard(self, instance.bounds)));
    }

    fn add_preference(&mut self, relation: &Relation, row: u32) {
        let [lower, higher] = [0, 1].map(|side| self.name(relation.row(row)[side]));
        if relation.predicate.negated {
            let atom = self.denial(lower, higher);
            self.program.is_fact[atom.index()] |= relation.is_fact(row);
            self.denials.insert((lower, higher), (atom, true));
        } else {
            let when = (!relation.is_fact(row)).then(|| self.pair(lower, higher));
            self.edges.push((lower, Edge { higher, when }));
        }
    }

    /// Adds an unnamed normal rule or constraint with a positive body.
    fn add_axiom(
        &mut self,
        origin: Origin,
        head: Option<Atom>,
        body: impl IntoIterator<Item = Atom>,
    ) {
        self.parts.head.extend(head.map(Atom::pos));
        self.parts.prerequisites.extend(body.into_iter().map(Atom::pos));
        self.program.add_rule(origin, None, HeadKind::Disjunction, &mut self.parts);
    }

    /// The program has no consistency rule for a predicate that only a request mentions.
    fn forbid_foreign_clashes(&mut self) {
        for relation in
            self.grounding.foreign().filter(|relation| relation.predicate.name != Term::PREC)
        {
            let Some(opposite) = self.grounding.relation(relation.predicate.complement()) else {
                continue;
            };
            for args in relation.facts().filter(|args| opposite.find(args).is_some()) {
                let both = [relation.predicate, opposite.predicate].map(|predicate| {
                    let term = self.cx.terms.atom(predicate, args);
                    self.atom(term)
                });
                self.add_axiom(Origin::Consistency, None, both);
            }
        }
    }

    fn collect_outputs(&mut self) {
        let mut shown_terms = Vec::new();
        let mut last: Option<(Predicate, bool)> = None;
        let terms = &*self.cx.terms;
        let has_shown_terms = self.grounding.relation(Predicate::SHOW).is_some();
        for (atom, name) in (0..).map(Atom).zip(&self.program.atoms) {
            let (AtomName::Literal(term), false) = (*name, self.program.is_fact[atom.index()])
            else {
                continue;
            };
            let Some((predicate, args)) = terms.as_atom(term) else { continue };
            last = last
                .filter(|(known, _)| *known == predicate)
                .or_else(|| Some((predicate, self.grounding.source.is_shown(predicate, terms))));
            if predicate == Predicate::COST {
                let [weight, priority] = [0, 1].map(|at| terms.as_number(args[at]).unwrap_or(0));
                self.program.costs.push(Cost { atom, weight, priority });
            } else if predicate == Predicate::SHOW {
                shown_terms.push(Shown { atom, term: args[0] });
            } else if last == Some((predicate, true))
                && !(has_shown_terms && self.is_always_shown(term))
            {
                self.program.shown.push(Shown { atom, term });
            }
        }
        shown_terms.retain(|shown| !self.is_always_shown(shown.term));
        self.merge_shown(shown_terms);
    }

    fn is_always_shown(&self, term: Term) -> bool {
        let terms = &*self.cx.terms;
        let shown_terms = self.grounding.relation(Predicate::SHOW);
        let as_term = shown_terms.is_some_and(|relation| {
            relation.find(&[term]).is_some_and(|row| relation.is_fact(row))
        });
        let is_shown = |(predicate, _)| self.grounding.source.is_shown(predicate, terms);
        as_term || terms.as_atom(term).is_some_and(is_shown) && self.grounding.is_fact(term, terms)
    }

    /// One atom must stand for each shown term, or answer sets that look alike would be told apart.
    fn merge_shown(&mut self, shown_terms: Vec<Shown>) {
        if shown_terms.is_empty() {
            return;
        }
        let places: HashMap<Term, usize> =
            self.program.shown.iter().enumerate().map(|(at, shown)| (shown.term, at)).collect();
        for shown in shown_terms {
            let Some(&at) = places.get(&shown.term) else {
                self.program.shown.push(shown);
                continue;
            };
            let either = self.program.add_atom(AtomName::Auxiliary);
            for atom in [shown.atom, std::mem::replace(&mut self.program.shown[at].atom, either)] {
                self.program.definitions.normal(either, [atom.pos()]);
            }
        }
    }
}
