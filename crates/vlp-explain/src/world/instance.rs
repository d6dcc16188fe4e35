//! The instances of rules that have to do with one literal.

use std::rc::Rc;

use vlp_ir::{HashMap, HashSet, HeadKind, Predicate, Program, RuleId, SourceId, Term, Terms};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{AtomPattern, Head, Literal, NestedKind, Rule};
use vlp_rules::{Role, RuleSet};
use vlp_syntax::ast::Sign;

use super::join::{GO_ON, Partial, STOP, Test, signed};
use super::{Condition, World};
use crate::Result;

/// A rule with values for its variables. Where it has an obstacle, some may have none.
pub struct Instance<'a> {
    pub source: SourceId,
    pub bindings: Vec<Term>,
    pub name: Option<Term>,
    /// The head atom that it was looked up for.
    pub head: Option<Term>,
    pub prerequisites: Vec<Term>,
    /// For `not p(_)`, an atom that matches if one holds, and otherwise the pattern.
    pub defeaters: Vec<Term>,
    /// The atoms under `not not`.
    pub assumptions: Vec<Term>,
    pub conditions: Vec<Condition<'a>>,
    pub obstacle: Option<Obstacle<'a>>,
}

/// Why an instance is inapplicable.
pub enum Obstacle<'a> {
    Missing(Term),
    Condition(Condition<'a>),
    /// A comparison or the like, as a sentence.
    Test(String),
}

/// A rule, and which of its head's elements is meant.
type Target = (SourceId, usize);

/// The rules by what they can derive, or forbid.
#[derive(Default)]
pub struct Heads {
    ground: HashMap<Term, Vec<Target>>,
    /// Those with variables in the head, and all.
    by_predicate: HashMap<Predicate, [Vec<Target>; 2]>,
    /// Constraints, and which of their literals is a prerequisite with the predicate.
    constraints: HashMap<Predicate, Vec<Target>>,
}

impl Heads {
    pub fn new(source: &RuleSet, terms: &mut Terms) -> Self {
        let mut heads = Self::default();
        for (id, source) in
            (0..).map(SourceId).zip(&source.rules).filter(|(_, source)| source.role != Role::Demand)
        {
            let rule = &*source.rule;
            for at in 0..rule.head.elements().len().max(1) {
                let Some((atom, _)) = element(rule, at) else { continue };
                let [open, all] = heads.by_predicate.entry(atom.predicate).or_default();
                all.push((id, at));
                match atom.args.iter().map(Pattern::as_ground).collect::<Option<Tuple>>() {
                    Some(args) => heads
                        .ground
                        .entry(terms.atom(atom.predicate, &args))
                        .or_default()
                        .push((id, at)),
                    None => open.push((id, at)),
                }
            }
            for (at, literal) in
                rule.body.iter().enumerate().filter(|_| rule.head == Head::Constraint)
            {
                if let Literal::Match(atom) = literal {
                    heads.constraints.entry(atom.predicate).or_default().push((id, at));
                }
            }
        }
        heads
    }
}

/// A head atom with its condition.
fn element(rule: &Rule, at: usize) -> Option<(&AtomPattern, &[Literal])> {
    match &rule.head {
        Head::Atom(atom) => Some((atom, &[])),
        head => head
            .elements()
            .get(at)
            .and_then(|(atom, element)| Some((atom.as_ref()?, &element.condition[..]))),
    }
}

/// The bindings without those of the variables that are local to an element.
fn global_values(rule: &Rule, bindings: &[Term]) -> Vec<Term> {
    let values = rule.global_vars().into_iter().zip(bindings);
    values.map(|(is_global, &value)| if is_global { value } else { Term::NONE }).collect()
}

impl<'a> World<'a> {
    /// The instances that derive an atom which holds. Of an unnamed rule, one that cannot be
    /// circular is enough.
    pub fn derivations(&mut self, atom: Term) -> Result<Vec<Rc<Instance<'a>>>> {
        let (mut found, is_fact) = (Vec::new(), self.is_fact(atom));
        for (target, partial) in self.rules_for(atom) {
            let rule = &self.source(target.0).rule;
            if is_fact && (rule.name.is_some() || !matches!(rule.head, Head::Atom(_))) {
                continue;
            }
            _ = self.join(partial, Test::Holds, &mut |world, bindings, failed| {
                if failed.is_some() {
                    return GO_ON;
                }
                let instance = world.instance(target, bindings, None)?;
                if is_fact && !instance.prerequisites.iter().all(|&need| world.is_fact(need)) {
                    return GO_ON;
                }
                let is_enough = instance.name.is_none()
                    && !instance.prerequisites.iter().any(|&need| world.are_recursive(atom, need))
                    && !instance
                        .conditions
                        .iter()
                        .any(|condition| world.is_recursive(condition, atom))
                    && world.other_disjuncts(&instance)?.is_empty();
                found.extend(world.withheld_as(&instance).is_none().then(|| Rc::new(instance)));
                if is_enough { STOP } else { GO_ON }
            })?;
        }
        Ok(found)
    }

    /// The instances that could have derived an atom which does not hold, `width` at most of each
    /// rule, and whether there are more. Those that got furthest come first.
    pub fn attempts(&mut self, atom: Term, width: usize) -> Result<(Vec<Instance<'a>>, bool)> {
        let (mut all, mut has_more, mut unwanted) = (Vec::new(), false, None);
        let is_pattern = self.has_wildcard(atom);
        for (target, partial) in self.rules_for(atom) {
            // The applicable instances, those that lack something possible, and the rest.
            let mut found: [Vec<Instance<'a>>; 3] = Default::default();
            let is_written = self.source(target.0).role == Role::Written;
            _ = self.join(partial, Test::Applicable, &mut |world, bindings, failed| {
                let missing = failed.and_then(signed).map(|(_, atom)| world.fill_atom(atom, bindings));
                let class = match failed {
                    None => 0,
                    Some(_) if !is_written => return GO_ON,
                    Some(Literal::Nested(_)) => 1,
                    Some(_) => 2 - usize::from(missing.is_some_and(|atom| world.row(atom).is_some())),
                };
                if found[class].len() <= width {
                    let instance = world.instance(target, bindings, failed)?;
                    // A rule has a copy for each way to read its variables off the names that matter.
                    if matches!(failed, Some(Literal::Bind(atom)) if matches!(world.terms.name(atom.predicate.name), "$name" | "$seed")) {
                        unwanted = Some(instance);
                    } else if !is_pattern || failed.is_some() || !instance.head.is_some_and(|head| world.is_stated(head)) {
                        found[class].push(instance);
                    }
                }
                if found[0].len() > width { STOP } else { GO_ON }
            })?;
            if !found[0].is_empty() {
                found[2].clear();
            }
            has_more |= found.iter().map(Vec::len).sum::<usize>() > width;
            found.iter_mut().for_each(|class| class.sort_by(|a, b| self.compare(a, b)));
            all.extend(found.into_iter().flatten().take(width));
        }
        all.extend(unwanted.filter(|_| all.is_empty()));
        all.sort_by_key(|instance| instance.obstacle.is_some());
        Ok((all, has_more))
    }

    /// Constraints that would be violated if the atom were added and nothing else changed,
    /// `width` at most.
    pub fn objections(&mut self, atom: Term, width: usize) -> Result<Vec<Instance<'a>>> {
        let (mut found, predicate) =
            (Vec::new(), self.terms.as_atom(atom).map(|(predicate, _)| predicate));
        let constraints =
            predicate.and_then(|predicate| self.heads.constraints.get(&predicate)).cloned();
        for (source, at) in constraints.unwrap_or_default() {
            let rule = &*self.source(source).rule;
            let others = rule.body[..at].iter().chain(&rule.body[at + 1..]);
            let mut partial = Partial::new(vec![Term::NONE; rule.vars.len()], others);
            if found.len() < width
                && rule.body[at].atom().is_some_and(|own| self.unify_atom(own, atom, &mut partial))
            {
                _ = self.join(partial, Test::Holds, &mut |world, bindings, failed| {
                    if failed.is_some() {
                        return GO_ON;
                    }
                    let instance = world.instance((source, 0), bindings, None)?;
                    // The atom could change an aggregate or a defeater too.
                    if instance.conditions.is_empty() && !instance.defeaters.contains(&atom) {
                        found.push(instance);
                    }
                    if found.len() < width { GO_ON } else { STOP }
                })?;
            }
        }
        Ok(found)
    }

    /// A rule of a ground program, with the variables and facts that it has lost.
    pub fn recover(&mut self, id: RuleId, program: &Program) -> Result<Option<Instance<'a>>> {
        let ground = program.rule(id);
        let Some(source) = ground.origin.source() else { return Ok(None) };
        let rule = &*self.source(source).rule;
        let bindings = match self.bindings.and_then(|recorded| recorded.get(&id)) {
            Some(recorded) => global_values(rule, recorded),
            None => self.read_values(rule, &ground, program)?,
        };
        let mut instance = self.instance((source, usize::MAX), &bindings, None)?;
        instance.name = ground.name.map(|name| program.order.names[name.index()]);
        instance.head = ground.head.first().and_then(|lit| self.term_of(lit.atom(), program));
        Ok(Some(instance))
    }

    /// Values that give the rule just the name and atoms of the ground rule. If there are none, as
    /// for a rule that can never apply, only what the name and the head reveal.
    fn read_values(
        &mut self,
        rule: &'a Rule,
        ground: &vlp_ir::Rule<'_>,
        program: &Program,
    ) -> Result<Vec<Term>> {
        let [head, prerequisites, defeaters] =
            [ground.head, ground.prerequisites, ground.defeaters].map(|lits| {
                lits.iter()
                    .filter_map(|lit| self.term_of(lit.atom(), program))
                    .collect::<HashSet<Term>>()
            });
        let mut partial = Partial::new(vec![Term::NONE; rule.vars.len()], &rule.body);
        if let Some((pattern, name)) = rule.name.as_ref().zip(ground.name) {
            self.unify(pattern, program.order.names[name.index()], &mut partial);
        }
        if let (Head::Atom(pattern), Some(&atom)) = (&rule.head, head.iter().next()) {
            self.unify_atom(pattern, atom, &mut partial);
        }
        let mut bindings = partial.bindings.clone();
        _ = self.join(partial, Test::Among(&prerequisites), &mut |world, found, failed| {
            if failed.is_some() {
                return GO_ON;
            }
            let mut atoms_with = |wanted: Sign| -> HashSet<Term> {
                let literals = rule.body.iter().filter_map(signed);
                let atoms = literals.filter(|(sign, _)| *sign == wanted);
                atoms.map(|(_, atom)| world.fill_atom(atom, found)).collect()
            };
            // The ground rule may have lost prerequisites that are facts, but no defeater.
            if prerequisites.is_subset(&atoms_with(Sign::Plain))
                && defeaters == atoms_with(Sign::Not)
            {
                bindings = found.to_vec();
                return STOP;
            }
            GO_ON
        })?;
        Ok(bindings)
    }

    /// The ground rule, if the strategy holds this instance back.
    pub fn withheld_as(&self, instance: &Instance<'a>) -> Option<RuleId> {
        self.withheld.get(&(instance.source, instance.name?, instance.head?)).copied()
    }

    /// If the head is a disjunction, those of its other atoms that hold.
    pub fn other_disjuncts(&mut self, instance: &Instance<'a>) -> Result<Vec<Term>> {
        let rule = &*self.source(instance.source).rule;
        if !matches!(&rule.head, Head::Group(group) if group.kind == HeadKind::Disjunction) {
            return Ok(Vec::new());
        }
        self.others_in_head(instance)
    }

    /// The other atoms of a choice or disjunction that hold.
    pub fn others_in_head(&mut self, instance: &Instance<'a>) -> Result<Vec<Term>> {
        let (rule, mut found) = (&*self.source(instance.source).rule, Vec::new());
        let outer = global_values(rule, &instance.bindings);
        for (atom, condition) in (0..rule.head.elements().len()).filter_map(|at| element(rule, at))
        {
            _ = self.join(
                Partial::new(outer.clone(), condition),
                Test::Holds,
                &mut |world, bindings, failed| {
                    let atom = world.fill_atom(atom, bindings);
                    if failed.is_none() && Some(atom) != instance.head && world.holds(atom)? {
                        found.push(atom);
                    }
                    GO_ON
                },
            )?;
        }
        Ok(found)
    }

    fn compare(&self, one: &Instance<'a>, other: &Instance<'a>) -> std::cmp::Ordering {
        let pairs = one.bindings.iter().zip(&other.bindings).filter(|(a, b)| a != b);
        let known = |&term: &Term| if term == Term::NONE { Term::SUPREMUM } else { term };
        pairs
            .map(|(a, b)| self.terms.compare(known(a), known(b)))
            .next()
            .unwrap_or(std::cmp::Ordering::Equal)
    }

    /// The rules whose head fits the atom, in the order of the source.
    fn rules_for(&mut self, atom: Term) -> Vec<(Target, Partial<'a>)> {
        let Some((predicate, _)) = self.terms.as_atom(atom) else { return Vec::new() };
        let general = self
            .heads
            .by_predicate
            .get(&predicate)
            .map(|lists| &lists[usize::from(self.has_wildcard(atom))]);
        let mut targets: Vec<Target> =
            general.into_iter().chain(self.heads.ground.get(&atom)).flatten().copied().collect();
        targets.sort_unstable();
        let fit = |target: Target| {
            let rule = &*self.source(target.0).rule;
            let (head, condition) = element(rule, target.1)?;
            let mut partial =
                Partial::new(vec![Term::NONE; rule.vars.len()], rule.body.iter().chain(condition));
            self.unify_atom(head, atom, &mut partial).then_some((target, partial))
        };
        targets.into_iter().filter_map(fit).collect()
    }

    fn instance(
        &mut self,
        (source, at): Target,
        bindings: &[Term],
        failed: Option<&'a Literal>,
    ) -> Result<Instance<'a>> {
        let rule = &*self.source(source).rule;
        let (head, mut bindings) = (element(rule, at), bindings.to_vec());
        let mut instance = Instance {
            source,
            bindings: Vec::new(),
            name: rule.name.as_ref().map(|name| self.fill(name, &bindings)),
            head: head.map(|(atom, _)| self.fill_atom(atom, &bindings)),
            prerequisites: Vec::new(),
            defeaters: Vec::new(),
            assumptions: Vec::new(),
            conditions: Vec::new(),
            obstacle: failed
                .map(|literal| self.obstacle(rule, literal, &mut bindings))
                .transpose()?,
        };
        let body = rule.body.iter().chain(head.into_iter().flat_map(|(_, condition)| condition));
        for literal in body.filter(|_| failed.is_none()) {
            if let Some((sign, atom)) = signed(literal) {
                let list = match sign {
                    Sign::Plain => &mut instance.prerequisites,
                    Sign::Not => &mut instance.defeaters,
                    Sign::NotNot => &mut instance.assumptions,
                };
                list.push(self.fill_atom(atom, &bindings));
            } else if let Literal::Nested(nested) = literal
                && nested.outer.iter().all(|&var| bindings[var] != Term::NONE)
            {
                let condition = self.condition(nested, &mut bindings.clone())?;
                match (&nested.kind, condition.tally.members.first()) {
                    (NestedKind::NoneOf, Some(member)) => instance.defeaters.extend(&member.needs),
                    (NestedKind::NoneOf, None) => {
                        let patterns = nested.elements.iter().flat_map(|element| &element.tuple);
                        instance
                            .defeaters
                            .extend(patterns.map(|pattern| self.fill(pattern, &bindings)));
                    }
                    _ => instance.conditions.push(condition),
                }
            }
        }
        Ok(Instance { bindings, ..instance })
    }

    fn obstacle(
        &mut self,
        rule: &Rule,
        literal: &'a Literal,
        bindings: &mut [Term],
    ) -> Result<Obstacle<'a>> {
        if let Literal::Nested(nested) = literal {
            return Ok(Obstacle::Condition(self.condition(nested, bindings)?));
        }
        let mut is_undefined = false;
        literal.each_pattern(&mut |pattern| {
            is_undefined |= pattern.all_vars(&|var| bindings[var] != Term::NONE)
                && self.value(pattern, bindings).is_none();
        });
        let mut unbound = Vec::new();
        literal.each_pattern(&mut |pattern| {
            pattern
                .each_var(&mut |var| unbound.extend((bindings[var] == Term::NONE).then_some(var)))
        });
        let repeats = (1..unbound.len()).any(|at| unbound[..at].contains(&unbound[at]));
        let filled = literal.atom().map(|atom| self.fill_atom(atom, bindings));
        let terms = &*self.terms;
        let text = |pattern: &Pattern| {
            pattern.to_text(terms, &|var| match (bindings[var], rule.vars[var]) {
                (Term::NONE, Term::NONE) => "_".to_owned(),
                (Term::NONE, name) => terms.name(name).to_owned(),
                (value, _) => self.speller.name(value, terms),
            })
        };
        Ok(Obstacle::Test(match (literal, filled) {
            _ if is_undefined => "an operation is undefined for these values".to_owned(),
            (Literal::Bind(atom), Some(filled)) => {
                match (terms.name(atom.predicate.name), terms.args(filled).to_vec()) {
                    (word @ ("$over" | "$not_over"), pair) => {
                        let negated = word == "$not_over";
                        return Ok(Obstacle::Missing(self.terms.function(
                            Term::PREC,
                            negated,
                            &pair,
                        )));
                    }
                    ("$constant", _) => {
                        format!("{} is not a constant of the program", text(&atom.args[0]))
                    }
                    _ => format!(
                        "no rule has the name {}",
                        atom.args.first().map_or(String::new(), text)
                    ),
                }
            }
            // Wildcards cannot say that two arguments are the same.
            (Literal::Match(atom), _) if repeats => {
                let Predicate { name, negated, .. } = atom.predicate;
                format!(
                    "nothing of the form {} holds",
                    text(&Pattern::Function { name, negated, args: atom.args.clone() })
                )
            }
            (_, Some(atom)) => return Ok(Obstacle::Missing(atom)),
            (Literal::Compare(op, left, right), _) => {
                format!("{} {} {} is false", text(left), op.symbol(), text(right))
            }
            (Literal::Range(parts), _) => {
                format!("{} is not in {}..{}", text(&parts[0]), text(&parts[1]), text(&parts[2]))
            }
            _ => "the body is false".to_owned(),
        }))
    }
}
