//! The names of a program's rules, to be searched by pattern.

use vlp_ir::{HashMap, HashSet, Predicate, Term, Terms};
use vlp_rules::pattern::{Functor, Pattern};
use vlp_syntax::Problem;
use vlp_syntax::ast::{BodyItem, ExprKind, Statement, StatementKind};

use super::Lowering;
use super::statement::{Translator, label_of};

/// A multiset of patterns.
#[derive(Default)]
pub struct Names {
    ground: HashMap<Term, usize>,
    /// By outermost function symbol, if they have one: the ground patterns and the others.
    by_functor: HashMap<Option<Functor>, [Vec<Pattern>; 2]>,
}

impl Names {
    pub fn add(&mut self, name: Pattern, terms: &Terms) {
        name.as_ground().into_iter().for_each(|term| *self.ground.entry(term).or_default() += 1);
        let lists = self.by_functor.entry(name.functor(terms)).or_default();
        lists[usize::from(name.as_ground().is_none())].push(name);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pattern> {
        self.by_functor.values().flatten().flatten()
    }

    pub fn is_empty(&self) -> bool {
        self.by_functor.is_empty()
    }

    pub fn matches(&self, pattern: &Pattern, terms: &Terms) -> bool {
        self.count(pattern, terms, 1) > 0
    }

    /// How many names may have an instance in common with `pattern`. Counts no further than `enough`.
    pub fn count(&self, pattern: &Pattern, terms: &Terms, enough: usize) -> usize {
        let (functor, ground) = (pattern.functor(terms), pattern.as_ground());
        if functor.is_none() && ground.is_none() {
            return self.iter().filter(|name| name.may_unify(pattern, terms)).take(enough).count();
        }
        let equal = ground.and_then(|term| self.ground.get(&term)).copied().unwrap_or(0);
        let keys = [functor.map(Some), Some(None)].into_iter().flatten();
        let lists = keys.filter_map(|key| self.by_functor.get(&key));
        let candidates = lists.flat_map(|lists| &lists[usize::from(ground.is_some())..]).flatten();
        equal + candidates.filter(|name| name.may_unify(pattern, terms)).take(enough).count()
    }
}

impl Lowering<'_> {
    /// A bare `s < t` cannot be read before all names are known.
    pub(crate) fn collect_names<'s>(
        &mut self,
        statements: impl Iterator<Item = &'s Statement>,
        derived: &HashSet<Predicate>,
    ) {
        let label = Some(self.reserved("name", 1)).filter(|label| !derived.contains(label));
        let mut translator = Translator::new(self.terms, self.limits, &self.conventions);
        let (mut names, mut is_label_used) = (Vec::new(), false);
        let mut doubtful = None;
        for statement in statements {
            let StatementKind::Rule { body, .. } = &statement.kind else { continue };
            for (item, name) in
                body.iter().filter_map(|item| Some((item, label_of(item, label)?.0)))
            {
                is_label_used |= !matches!(item, BodyItem::Name(..));
                names.extend(translator.alternatives(name));
                if let (BodyItem::Literal(literal), ExprKind::Variable(_) | ExprKind::Anonymous) =
                    (item, &name.kind)
                {
                    doubtful.get_or_insert(literal.span);
                }
            }
        }
        self.problems.extend(doubtful.map(|span| {
            Problem::warning("nothing derives `name/1`, so this names the rule", span)
                .help("write the name in `[ ]`, or declare the predicate with `#defined name/1.`")
        }));
        self.conventions.derives_name = label.is_none();
        self.conventions.label = label.filter(|_| is_label_used);
        names.into_iter().for_each(|name| self.conventions.names.add(name, self.terms));
    }
}
