use vlp_ir::{Function, HashSet, Limits, Monitor};

use vlp_rules::rule::AtomPattern;

use super::*;

const X: Pattern = Pattern::Var(0);
const Y: Pattern = Pattern::Var(1);

#[derive(Default)]
struct World {
    terms: Terms,
    limits: Limits,
    monitor: Monitor,
    relations: HashMap<Predicate, Arc<Relation>>,
    false_atoms: HashSet<Term>,
    tallies: Tallies,
    questions: usize,
}

impl Interpretation for World {
    type Error = Stop;

    fn context(&mut self) -> Context<'_> {
        Context {
            terms: &mut self.terms,
            limits: &self.limits,
            monitor: &self.monitor,
            joins: Default::default(),
            size: 0,
        }
    }

    fn relation(&self, predicate: Predicate) -> Option<&Arc<Relation>> {
        self.relations.get(&predicate)
    }

    fn satisfies(&mut self, literal: &Literal, atom: Term) -> Result<bool, Stop> {
        self.questions += 1;
        let (predicate, args) = self.terms.as_atom(atom).unwrap();
        let holds =
            self.relations[&predicate].find(args).is_some() && !self.false_atoms.contains(&atom);
        Ok(holds != matches!(literal, Literal::Not(_)))
    }

    fn are_recursive(&self, one: Predicate, other: Predicate) -> bool {
        one == other
    }

    fn tallies(&mut self) -> &mut Tallies {
        &mut self.tallies
    }

    fn error(&self, stop: Stop) -> Stop {
        stop
    }
}

impl World {
    /// Adds a relation whose rows all hold, and gives a literal on it.
    fn literal<const N: usize>(
        &mut self,
        name: &str,
        args: [Pattern; N],
        rows: impl IntoIterator<Item = [i32; N]>,
    ) -> Literal {
        let predicate = Predicate::new(self.terms.constant(name), N);
        let mut relation = Relation::new(predicate);
        for row in rows {
            relation.insert(&row.map(|number| self.terms.number(number)), false);
        }
        self.relations.insert(predicate, Arc::new(relation));
        Literal::Match(AtomPattern::new(predicate, args))
    }

    fn falsify(&mut self, literal: &Literal, number: i32) -> Term {
        let number = self.terms.number(number);
        let atom = self.terms.atom(literal.reads().unwrap(), &[number]);
        self.false_atoms.insert(atom);
        atom
    }

    /// The value of `X` in each outcome, and the literal that failed.
    fn outcomes<'a>(&mut self, body: Body<'a>) -> Vec<(Option<i32>, Option<&'a Literal>)> {
        let (mut probe, mut outcomes) = (Probe::new(body, self), Vec::new());
        while let Some(Outcome { bindings, failed }) = probe.next_outcome(self).unwrap() {
            let x = Some(bindings[0]).filter(|&x| x != Term::NONE);
            outcomes.push((x.and_then(|x| self.terms.as_number(x)), failed));
        }
        outcomes
    }
}

fn unbound(literals: &[Literal]) -> Body<'_> {
    Body::new(literals, vec![Term::NONE; 2])
}

/// `#sum { X : condition } > bound`
fn sum_above(bound: Term, condition: Literal) -> Nested {
    let guards = vec![(Comparison::Greater, Pattern::Ground(bound))];
    let kind = NestedKind::Aggregate { sign: Sign::Plain, function: Function::Sum, guards };
    let element = Element { tuple: vec![X], condition: vec![condition], consequents: vec![] };
    Nested { kind, elements: vec![element], outer: Vec::new() }
}

#[test]
fn each_dead_end_names_the_literal_that_fails() {
    let mut world = World::default();
    let body =
        [world.literal("p", [X], [[1], [2], [3]]), world.literal("q", [X], [[1], [2], [4], [5]])];
    world.falsify(&body[0], 2);
    let expected = [(Some(1), None), (Some(2), Some(&body[0])), (Some(3), Some(&body[1]))];
    assert_eq!(world.outcomes(unbound(&body)), expected);

    let empty = [world.literal("r", [X], [])];
    assert_eq!(world.outcomes(unbound(&empty)), [(None, Some(&empty[0]))]);
}

#[test]
fn given_values_are_followed_before_a_smaller_relation() {
    let mut world = World::default();
    let literals = [
        world.literal("at", [X], [[0]]),
        world.literal("next", [X, Y], (0..100).map(|from| [from, from + 1])),
    ];
    let body = Body::new(&literals, vec![Term::NONE, world.terms.number(5)]);
    assert_eq!(world.outcomes(body), [(Some(4), Some(&literals[0]))]);
}

#[test]
fn every_row_comes_once_and_only_when_asked_for() {
    let mut world = World::default();
    let body = [world.literal("p", [X], (0..256).map(|number| [number]))];
    assert!(Probe::new(unbound(&body), &mut world).next_match(&mut world).unwrap().is_some());
    assert_eq!(world.questions, 1);
    let expected: Vec<_> = (0..256).map(|number| (Some(number), None)).collect();
    assert_eq!(world.outcomes(unbound(&body)), expected);
}

#[test]
fn an_equation_selects_values_and_makes_no_dead_end() {
    let mut world = World::default();
    let literals = [world.literal("p", [X], [[1], [2], [3]])];
    let [zero, four] = [0, 4].map(|number| world.terms.number(number));
    let square = Pattern::Binary(Binary::Multiply, Box::new([X, X]));
    let body = Body { equations: vec![(&square, four)], ..unbound(&literals) };
    assert_eq!(world.outcomes(body), [(Some(2), None)]);

    let nought = Pattern::Binary(Binary::Multiply, Box::new([Pattern::Ground(zero), X]));
    let body = Body { equations: vec![(&nought, zero)], ..unbound(&literals) };
    assert_eq!(world.outcomes(body).len(), 3);
}

#[test]
fn a_sum_counts_what_holds_and_may_exceed_32_bits() {
    let mut world = World::default();
    let weights = world.literal("w", [X], [[i32::MAX], [7], [5]]);
    let left_out = world.falsify(&weights, 7);
    let nested = sum_above(world.terms.number(i32::MAX), weights);
    let verdict = Verdict::new(&nested, &mut [Term::NONE], &mut world).unwrap();
    assert!(verdict.holds);
    assert_eq!(verdict.tally.value, Some(Total::Large(i64::from(i32::MAX) + 5)));
    assert_eq!(verdict.tally.obstacles, [left_out]);

    let members: Vec<&Member> = verdict.tally.members.iter().collect();
    assert_eq!(members.len(), 2);
    assert!(verdict.holds_with(&members, &mut world).unwrap());
    assert!(!verdict.holds_with(&members[..1], &mut world).unwrap());
}

#[test]
fn an_interval_may_be_longer_than_grounding_allows() {
    let mut world = World::default();
    let [low, high] = [1, i32::MAX].map(|end| world.terms.number(end));
    let body = [Literal::Range(Box::new([X, Pattern::Ground(low), Pattern::Ground(high)]))];
    let first = Probe::new(unbound(&body), &mut world).next_match(&mut world).unwrap();
    assert_eq!(first.unwrap()[0], low);
}

#[test]
fn a_cancelled_probe_stops() {
    let mut world = World::default();
    let body = [world.literal("p", [X], [[1]])];
    world.monitor.cancel();
    let outcome = Probe::new(unbound(&body), &mut world).next_outcome(&mut world);
    assert!(matches!(outcome, Err(Stop::Cancelled)));
}
