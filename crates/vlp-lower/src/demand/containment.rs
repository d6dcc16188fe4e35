//! Tells that one chain gives every preference that another does, under no more conditions.
//!
//! This is containment of conjunctive queries: the variables of the general chain are mapped to
//! patterns of the special one, so that the ends agree and each of its literals follows. A "no" may
//! be too cautious; a "yes" is certain.

use vlp_ir::Terms;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::Literal;
use vlp_syntax::ast::Comparison;

use super::chain::{Chain, solve, split_offset};

/// By variable of the general chain, its value in the special one.
type Mapping = Vec<Option<Pattern>>;

/// The search gives up after trying to match this many literals.
const MOST_TRIES: usize = 10_000;

pub fn contains(general: &Chain, special: &Chain, terms: &Terms) -> bool {
    if !general.to.may_unify(&special.to, terms) || !general.from.may_unify(&special.from, terms) {
        return false;
    }
    let mut search = Search { general, special, terms, tries: 0 };
    let mut mapping = vec![None; general.vars];
    search.map(&general.from, &special.from, &mut mapping)
        && search.map(&general.to, &special.to, &mut mapping)
        && search.map_all(&search.goals(), &mapping)
}

struct Search<'a> {
    general: &'a Chain,
    special: &'a Chain,
    terms: &'a Terms,
    tries: usize,
}

/// An atom, interval or condition of the general chain, and those of its kind in the special one.
struct Goal<'a> {
    parts: &'a [Pattern],
    candidates: Vec<&'a [Pattern]>,
}

/// `lower + gap` is at most `higher`, or less if strict. No pattern stands for 0.
struct Gap<'a> {
    lower: Option<&'a Pattern>,
    higher: Option<&'a Pattern>,
    gap: i64,
    is_strict: bool,
}

impl<'a> Search<'a> {
    fn goals(&self) -> Vec<Goal<'a>> {
        let mut goals = Vec::new();
        for literal in &self.general.body {
            let Some(parts) = parts_of(literal) else { continue };
            let same_kind = self.special.body.iter().filter(|other| {
                std::mem::discriminant(*other) == std::mem::discriminant(literal)
                    && other.reads() == literal.reads()
            });
            goals.push(Goal { parts, candidates: same_kind.filter_map(parts_of).collect() });
        }
        for condition in &self.general.conditions {
            let others = self.special.conditions.iter();
            let same =
                others.filter(|other| (other.rule, other.kind) == (condition.rule, condition.kind));
            let candidates = same.map(|other| &other.values[..]).collect();
            goals.push(Goal { parts: &condition.values, candidates });
        }
        goals
    }

    fn map_all(&mut self, goals: &[Goal<'_>], mapping: &Mapping) -> bool {
        let Some((goal, rest)) = goals.split_first() else {
            return self.comparisons_follow(mapping);
        };
        for candidate in &goal.candidates {
            self.tries += 1;
            let mut extended = mapping.clone();
            let mut pairs = goal.parts.iter().zip(*candidate);
            if self.tries < MOST_TRIES
                && pairs.all(|(general, special)| self.map(general, special, &mut extended))
                && self.map_all(rest, &extended)
            {
                return true;
            }
        }
        false
    }

    /// Extends the mapping so that it takes `general` to `special`, and says whether it could.
    fn map(&self, general: &Pattern, special: &Pattern, mapping: &mut Mapping) -> bool {
        if let Some(image) = image(general, mapping) {
            let is_same = split_offset(&image, self.terms) == split_offset(special, self.terms);
            return is_same && self.is_defined(&image);
        }
        let map_each = |generals: &[Pattern], specials: &[Pattern], mapping: &mut Mapping| {
            generals
                .iter()
                .zip(specials)
                .all(|(general, special)| self.map(general, special, mapping))
        };
        match (general, special) {
            (Pattern::Var(var), _) => {
                mapping[*var] = Some(special.clone());
                true
            }
            (Pattern::Function { name, negated, args }, _) => special
                .arguments(*name, *negated, args.len(), self.terms)
                .is_some_and(|specials| map_each(args, &specials, mapping)),
            _ if let (Some(&Pattern::Var(var)), _) = split_offset(general, self.terms) => {
                // Solved for a variable of its own, since the two chains number theirs alike.
                let mut unknown = general.clone();
                unknown.substitute(var, &Pattern::Var(self.special.vars));
                mapping[var] = solve(&unknown, special, &|var| var == self.special.vars)
                    .map(|(_, value)| value);
                mapping[var].is_some() && self.is_integer(special)
            }
            (Pattern::Unary(op, _), Pattern::Unary(other, _)) if op == other => {
                map_each(general.children(), special.children(), mapping)
            }
            (Pattern::Binary(op, _), Pattern::Binary(other, _)) if op == other => {
                map_each(general.children(), special.children(), mapping)
            }
            _ => false,
        }
    }

    fn comparisons_follow(&self, mapping: &Mapping) -> bool {
        let mut gaps = Vec::new();
        for literal in &self.special.body {
            if let Literal::Compare(op, left, right) = literal {
                gaps.extend(self.gaps(*op, left, right));
            }
        }
        self.general.body.iter().all(|literal| {
            let Literal::Compare(op, left, right) = literal else { return true };
            let Some((left, right)) = image(left, mapping).zip(image(right, mapping)) else {
                return false;
            };
            self.is_defined(&left)
                && self.is_defined(&right)
                && self.follows(*op, left, right, &gaps)
        })
    }

    fn follows(&self, op: Comparison, left: Pattern, right: Pattern, known: &[Gap<'_>]) -> bool {
        let holds = |op| self.gaps(op, &left, &right).iter().all(|gap| gap.follows_from(known));
        if let Some((left, right)) = left.as_ground().zip(right.as_ground()) {
            op.holds(self.terms.compare(left, right))
        } else if op != Comparison::NotEqual {
            holds(op)
        } else {
            let stated = [(&left, &right), (&right, &left)]
                .map(|(one, other)| Literal::Compare(op, one.clone(), other.clone()));
            !left.may_unify(&right, self.terms)
                || holds(Comparison::Less)
                || holds(Comparison::Greater)
                || stated.iter().any(|literal| self.special.body.contains(literal))
        }
    }

    fn gaps<'p>(&self, op: Comparison, left: &'p Pattern, right: &'p Pattern) -> Vec<Gap<'p>> {
        let gap = |lower, higher, is_strict| {
            let (lower, above) = split_offset(lower, self.terms);
            let (higher, below) = split_offset(higher, self.terms);
            Gap { lower, higher, gap: above - below, is_strict }
        };
        match op {
            Comparison::Less => vec![gap(left, right, true)],
            Comparison::LessEqual => vec![gap(left, right, false)],
            Comparison::Greater => vec![gap(right, left, true)],
            Comparison::GreaterEqual => vec![gap(right, left, false)],
            Comparison::Equal => vec![gap(left, right, false), gap(right, left, false)],
            Comparison::NotEqual => Vec::new(),
        }
    }

    /// Whether the arithmetic in a pattern of the special chain has integers to work on.
    fn is_defined(&self, pattern: &Pattern) -> bool {
        let mut operands = pattern.children().iter();
        operands.all(|part| {
            self.is_defined(part) && (!pattern.needs_integers() || self.is_integer(part))
        })
    }

    fn is_integer(&self, pattern: &Pattern) -> bool {
        let mut is_operand = false;
        self.special.each_pattern(&mut |whole| {
            whole.walk(&mut |part| {
                is_operand |= part.needs_integers() && part.children().contains(pattern)
            });
        });
        is_operand || pattern.needs_integers() || split_offset(pattern, self.terms).0.is_none()
    }
}

impl Gap<'_> {
    /// Looks for the widest gap along a path from the lower pattern to the higher.
    fn follows_from(&self, known: &[Gap<'_>]) -> bool {
        let mut widest = vec![(self.lower, (0, false))];
        for _ in known {
            for step in known {
                let Some(&(_, (gap, is_strict))) = widest.iter().find(|(to, _)| *to == step.lower)
                else {
                    continue;
                };
                let further = (gap + step.gap, is_strict || step.is_strict);
                match widest.iter_mut().find(|(to, _)| *to == step.higher) {
                    Some((_, so_far)) => *so_far = further.max(*so_far),
                    None => widest.push((step.higher, further)),
                }
            }
        }
        widest.iter().any(|&(to, found)| to == self.higher && found >= (self.gap, self.is_strict))
    }
}

fn parts_of(literal: &Literal) -> Option<&[Pattern]> {
    match literal {
        Literal::Bind(atom) => Some(&atom.args),
        Literal::Range(parts) => Some(&parts[..]),
        Literal::Written(name) => Some(std::slice::from_ref(name)),
        _ => None,
    }
}

/// None if a variable is not mapped.
fn image(pattern: &Pattern, mapping: &Mapping) -> Option<Pattern> {
    if let Pattern::Var(var) = pattern {
        return mapping[*var].clone();
    }
    let mut mapped = pattern.clone();
    for child in mapped.children_mut() {
        *child = image(child, mapping)?;
    }
    Some(mapped)
}
