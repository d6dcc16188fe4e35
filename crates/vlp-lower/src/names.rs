//! A multiset of patterns, such as the names of a program's rules, to be searched by pattern.

use vlp_ir::{HashMap, Term, Terms};
use vlp_rules::pattern::{Functor, Pattern};

#[derive(Default, PartialEq, Eq)]
pub struct Names {
    /// How often each ground name occurs.
    occurrences: HashMap<Term, usize>,
    /// By outermost function symbol. Numbers, strings, variables and arithmetic have none.
    by_functor: HashMap<Option<Functor>, Bucket>,
}

#[derive(Default, PartialEq, Eq)]
struct Bucket {
    ground: Vec<Pattern>,
    with_variables: Vec<Pattern>,
}

impl Names {
    pub(crate) fn add(&mut self, name: Pattern, terms: &Terms) {
        let bucket = self.by_functor.entry(name.functor(terms)).or_default();
        if let Some(term) = name.as_ground() {
            *self.occurrences.entry(term).or_default() += 1;
            bucket.ground.push(name);
        } else {
            bucket.with_variables.push(name);
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Pattern> {
        self.by_functor.values().flat_map(Bucket::iter)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_functor.is_empty()
    }

    /// Whether some name may have an instance in common with `pattern`.
    pub(crate) fn matches(&self, pattern: &Pattern, terms: &Terms) -> bool {
        self.has_matches(1, pattern, terms)
    }

    /// Whether at least `wanted` names may have an instance in common with `pattern`.
    pub(crate) fn has_matches(&self, wanted: usize, pattern: &Pattern, terms: &Terms) -> bool {
        let count = |names: &[Pattern]| {
            names.iter().filter(|name| name.may_unify(pattern, terms)).take(wanted).count()
        };
        // A ground pattern is looked up among the ground names, not compared with each.
        let (mut found, is_ground) = match pattern.as_ground() {
            Some(term) => (self.occurrences.get(&term).copied().unwrap_or(0), true),
            None => (0, false),
        };
        let mut is_enough_with = |bucket: &Bucket| {
            if !is_ground {
                found += count(&bucket.ground);
            }
            found += count(&bucket.with_variables);
            found >= wanted
        };
        let bucket = |functor: Option<Functor>| self.by_functor.get(&functor);
        match pattern.functor(terms) {
            Some(functor) => {
                bucket(Some(functor)).is_some_and(&mut is_enough_with)
                    || bucket(None).is_some_and(is_enough_with)
            }
            None if is_ground => bucket(None).is_some_and(is_enough_with),
            None => self.by_functor.values().any(is_enough_with),
        }
    }
}

impl Bucket {
    fn iter(&self) -> impl Iterator<Item = &Pattern> {
        self.ground.iter().chain(&self.with_variables)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_equal_names_and_those_that_unify() {
        let terms = &mut Terms::default();
        let [r, s] = ["r", "s"].map(|name| terms.constant(name));
        let [one, two] = [1, 2].map(|number| Pattern::Ground(terms.number(number)));
        let mut apply = |name, argument| Pattern::function(name, false, vec![argument], terms);
        let (r1, r2) = (apply(r, one.clone()), apply(r, two));
        let (any_r, any_s) = (apply(r, Pattern::Var(0)), apply(s, Pattern::Var(0)));
        let mut names = Names::default();
        for name in [&r1, &any_r, &one] {
            names.add(name.clone(), terms);
        }
        let count = |pattern| (1..5).filter(|&n| names.has_matches(n, pattern, terms)).count();
        assert_eq!([&r1, &r2, &any_r, &any_s, &one].map(count), [2, 1, 2, 0, 1]);
        assert_eq!(count(&Pattern::Var(0)), 3);
    }
}
