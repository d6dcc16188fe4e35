//! Splits the body of a preference into a half for each of its two names.
//!
//! ```text
//! (r(I) < r(J)) :- rule(I,K,P), rule(J,K,Q), open(K), P < Q.
//! ```
//!
//! `I` and `P` are the lower half's own, `J` and `Q` the higher half's, and `K` is the *group*.
//! Ownership spreads from the two names and keys, one literal at a time, and a variable that both
//! reach at once belongs to the group.
//!
//! That search only decides how small the halves are. What makes a split right is checked at its
//! end: each half binds its variables, and the halves are related by nothing but the group, one
//! comparison of keys, and one `!=`.

use vlp_ir::{Binary, Comparison, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{Literal, Rule, bind_all};

use super::variables::{Vars, vars_of, vars_of_patterns};

/// Each pair has the lower half first.
pub struct Split {
    pub bodies: [Vec<Literal>; 2],
    /// Values that are equal in both halves.
    pub group: Vec<[Pattern; 2]>,
    pub keys: Option<Keys>,
    /// Values that must differ.
    pub marks: Option<[Pattern; 2]>,
}

/// Reads `lower + margin comparison higher`.
pub struct Keys {
    pub values: [Pattern; 2],
    pub comparison: Comparison,
    pub margin: i64,
}

const LOWER: usize = 0;
const HIGHER: usize = 1;

/// The split with the fewest group values. None if the body relates the two names in another way.
pub fn split(rule: &Rule, names: [&Pattern; 2], terms: &mut Terms) -> Option<Split> {
    let mut best = Search::new(rule, names, None)?.run(terms);
    for literal in &rule.body {
        let Some(Keys { values: [left, right], .. }) = Keys::of(literal, terms) else { continue };
        for keys in [[&left, &right], [&right, &left]] {
            let found = Search::new(rule, names, Some(keys)).and_then(|search| search.run(terms));
            best = best.into_iter().chain(found).min_by_key(|split| split.group.len());
        }
    }
    best
}

impl Keys {
    /// The two values that the literal puts in order, as they are written.
    fn of(literal: &Literal, terms: &mut Terms) -> Option<Self> {
        let Literal::Compare(comparison, left, right) = literal else { return None };
        if matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            return None;
        }
        let ways = [(*comparison, left, right), (comparison.flip(), right, left)];
        for (comparison, difference, bound) in ways {
            if let Pattern::Binary(Binary::Subtract, operands) = difference
                && let Some(bound) = bound.as_ground().and_then(|bound| terms.as_number(bound))
            {
                // Adding 0 drops what is no integer, as the subtraction did.
                let zero = Pattern::Ground(terms.number(0));
                let integer = |value| Pattern::Binary(Binary::Add, Box::new([value, zero.clone()]));
                let values = (**operands).clone().map(integer);
                return Some(Self { values, comparison, margin: -i64::from(bound) });
            }
        }
        Some(Self { values: [left.clone(), right.clone()], comparison: *comparison, margin: 0 })
    }

    fn swapped(self) -> Self {
        let Self { values: [left, right], comparison, margin } = self;
        Self { values: [right, left], comparison: comparison.flip(), margin: -margin }
    }
}

struct Search<'r> {
    rule: &'r Rule,
    names: [&'r Pattern; 2],
    /// The variables that only this half has.
    own: [Vars; 2],
    /// Those that both have reached.
    shared: Vars,
    /// By literal, the half that has taken it.
    taken_by: Vec<Option<usize>>,
}

impl<'r> Search<'r> {
    /// None if the start leaves a half without a variable of its own.
    fn new(rule: &'r Rule, names: [&'r Pattern; 2], keys: Option<[&Pattern; 2]>) -> Option<Self> {
        let start = [LOWER, HIGHER].map(|half| {
            vars_of_patterns([names[half]].into_iter().chain(keys.map(|keys| keys[half])))
        });
        let taken_by = vec![None; rule.body.len()];
        let mut search =
            Self { rule, names, own: Default::default(), shared: Vars::new(), taken_by };
        search.claim(start);
        search.has_two_free_names().then_some(search)
    }

    fn run(mut self, terms: &mut Terms) -> Option<Split> {
        // Such a literal lists the pairs, which are then no more than its rows.
        let lists_pairs = |literal: &Literal| {
            !matches!(literal, Literal::Compare(..))
                && self.halves_of(&vars_of(literal)) == [true; 2]
        };
        if self.rule.body.iter().any(lists_pairs) {
            return None;
        }
        while self.spread() {}
        self.finish(terms)
    }

    fn has_two_free_names(&self) -> bool {
        [LOWER, HIGHER]
            .iter()
            .all(|&half| self.halves_of(&vars_of_patterns([self.names[half]]))[half])
    }

    /// For each half, whether it owns one of the variables.
    fn halves_of(&self, vars: &Vars) -> [bool; 2] {
        self.own.each_ref().map(|own| !own.is_disjoint(vars))
    }

    /// Gives each half the variables that it has reached and that are still free.
    fn claim(&mut self, reached: [Vars; 2]) {
        for (half, other) in [(LOWER, HIGHER), (HIGHER, LOWER)] {
            for &var in &reached[half] {
                if self.own[other].remove(&var) {
                    self.shared.insert(var);
                } else if !self.shared.contains(&var) {
                    self.own[half].insert(var);
                }
            }
        }
    }

    /// Hands out the binding literals that touch a half, and says whether there were any.
    fn spread(&mut self) -> bool {
        let mut reached: [Vars; 2] = Default::default();
        for (at, literal) in self.rule.body.iter().enumerate() {
            let vars = vars_of(literal);
            let half = match (literal, self.halves_of(&vars)) {
                _ if self.taken_by[at].is_some() => continue,
                (Literal::Compare(op, ..), _) if *op != Comparison::Equal => continue,
                (_, [false, false]) | (Literal::Compare(..), [true, true]) => continue,
                (_, [true, _]) => LOWER,
                (_, [false, true]) => HIGHER,
            };
            self.taken_by[at] = Some(half);
            reached[half].extend(vars);
        }
        let has_spread = reached.iter().any(|vars| !vars.is_empty());
        self.claim(reached);
        has_spread
    }

    fn finish(self, terms: &mut Terms) -> Option<Split> {
        let mut split =
            Split { bodies: Default::default(), group: Vec::new(), keys: None, marks: None };
        let mut used = vars_of_patterns(self.names);
        for (literal, taken_by) in self.rule.body.iter().zip(&self.taken_by) {
            let vars = vars_of(literal);
            match (self.halves_of(&vars), taken_by) {
                ([true, true], _) => self.relate(literal, &mut split, terms)?,
                ([true, false], _) | ([false, false], Some(LOWER)) => {
                    split.bodies[LOWER].push(literal.clone())
                }
                ([false, true], _) | ([false, false], Some(_)) => {
                    split.bodies[HIGHER].push(literal.clone())
                }
                ([false, false], None) => {
                    split.bodies[LOWER].push(literal.clone());
                    split.bodies[HIGHER].push(literal.clone());
                }
            }
            used.extend(vars);
        }
        let group = &(&used - &self.own[LOWER]) - &self.own[HIGHER];
        split.group.extend(group.iter().map(|&var| [Pattern::Var(var), Pattern::Var(var)]));
        let is_safe = |half: usize| {
            let mut bound = vec![false; self.rule.vars.len()];
            let usable = bind_all(&split.bodies[half], &mut bound);
            !usable.contains(&false) && self.own[half].union(&group).all(|&var| bound[var])
        };
        let gains = self.has_two_free_names() && !self.group_fixes_a_name(&split);
        (gains && is_safe(LOWER) && is_safe(HIGHER)).then_some(split)
    }

    /// Takes in a literal with variables of both halves. None if it cannot be kept.
    fn relate(&self, literal: &Literal, split: &mut Split, terms: &mut Terms) -> Option<()> {
        if let Some(keys) = Keys::of(literal, terms) {
            let is_upright = self.is_lower_first(&keys.values)?;
            let earlier = split.keys.replace(if is_upright { keys } else { keys.swapped() });
            return earlier.is_none().then_some(());
        }
        let Literal::Compare(comparison, left, right) = literal else { return None };
        let mut values = [left.clone(), right.clone()];
        if !self.is_lower_first(&values)? {
            values.reverse();
        }
        if *comparison == Comparison::Equal {
            split.group.push(values);
        } else if split.marks.replace(values).is_some() {
            return None;
        }
        Some(())
    }

    /// None unless one value is the lower half's alone, and the other the higher half's.
    fn is_lower_first(&self, values: &[Pattern; 2]) -> Option<bool> {
        match values.each_ref().map(|value| self.halves_of(&vars_of_patterns([value]))) {
            [[true, false], [false, true]] => Some(true),
            [[false, true], [true, false]] => Some(false),
            _ => None,
        }
    }

    /// Whether a group has one name on some side, as with `J = I+1`, and so no product.
    fn group_fixes_a_name(&self, split: &Split) -> bool {
        [LOWER, HIGHER].into_iter().any(|half| {
            let is_fixed = |var| {
                !self.own[half].contains(&var)
                    || split.group.iter().any(|values| values[half] == Pattern::Var(var))
            };
            self.names[half].all_vars(&is_fixed)
        })
    }
}
