//! The paper's definitions, by brute force. It shares no code with the engine.

use std::collections::{BTreeSet, HashSet};

use crate::ordered::{Program, opposite, preference};
use crate::support::Set;

/// A set of literals, by their numbers.
pub type Bits = u128;

pub struct Rule {
    name: Option<String>,
    /// No bit for a constraint.
    head: Bits,
    positive: Bits,
    negative: Bits,
}

/// The full instantiation, over `k1`, `k2` and a constant that no fact mentions.
pub struct Ground {
    literals: Vec<String>,
    pub rules: Vec<Rule>,
    /// The order axioms, as head and body.
    axioms: Vec<(Bits, Bits)>,
    clashes: Vec<Bits>,
    /// By lower and higher rule, the preference atom between their names.
    between: Vec<Vec<Bits>>,
    /// The pairs of rules that `#prefer` ranks.
    ranked: Vec<(usize, usize)>,
}

fn instances(texts: &[&String]) -> &'static [&'static str] {
    if texts.iter().any(|text| text.contains('X')) { &["k1", "k2", "k0"] } else { &["k1"] }
}

fn has(set: Bits, subset: Bits) -> bool {
    subset & !set == 0
}

impl Ground {
    /// None if there are more literals than bits.
    pub fn new(program: &Program) -> Option<Self> {
        let mut literals: Vec<String> = Vec::new();
        let mut bit = |literal: &str| -> Bits {
            literals.extend(
                (!literals.iter().any(|known| known == literal)).then(|| literal.to_owned()),
            );
            literals
                .iter()
                .position(|known| known == literal)
                .map_or(0, |at| Bits::checked_shl(1, at as u32).unwrap_or(0))
        };
        let (mut rules, mut pairs) = (Vec::new(), BTreeSet::new());
        for rule in &program.rules {
            for constant in instances(
                &rule
                    .name
                    .iter()
                    .chain(&rule.head)
                    .chain(&rule.positive)
                    .chain(&rule.negative)
                    .collect::<Vec<_>>(),
            ) {
                let ground = |text: &String| text.replace('X', constant);
                let [head, positive, negative] =
                    [rule.head.as_slice(), &rule.positive, &rule.negative].map(|part| {
                        part.iter().fold(0, |set, literal| set | bit(&ground(literal)))
                    });
                rules.push(Rule { name: rule.name.as_ref().map(ground), head, positive, negative });
                let sides =
                    rule.head.as_ref().map(ground).and_then(|head| {
                        Some(head.strip_prefix('(')?.strip_suffix(')')?.to_owned())
                    });
                pairs.extend(
                    sides
                        .as_ref()
                        .and_then(|sides| sides.split_once(" < "))
                        .map(|(s, t)| (s.to_owned(), t.to_owned())),
                );
            }
        }
        // Axioms for other pairs have a body that nothing derives.
        let direct = pairs.clone();
        let (mut axioms, mut done) = (Vec::new(), BTreeSet::new());
        while let Some((s, t)) = pairs.difference(&done).next().cloned() {
            axioms.push((bit(&opposite(&preference(&t, &s))), bit(&preference(&s, &t))));
            for (_, u) in direct.iter().filter(|(middle, _)| *middle == t) {
                axioms.push((
                    bit(&preference(&s, u)),
                    bit(&preference(&s, &t)) | bit(&preference(&t, u)),
                ));
                pairs.insert((s.clone(), u.clone()));
            }
            done.insert((s, t));
        }
        if literals.len() > Bits::BITS as usize {
            return None;
        }
        let find = |literal: &str| {
            literals.iter().position(|known| known == literal).map_or(0, |at| 1 << at)
        };
        let atom = |lower: &Rule, higher: &Rule| {
            lower
                .name
                .as_ref()
                .zip(higher.name.as_ref())
                .map_or(0, |(s, t)| find(&preference(s, t)))
        };
        let between = rules
            .iter()
            .map(|lower| rules.iter().map(|higher| atom(lower, higher)).collect())
            .collect();
        let mut ranked = Vec::new();
        for (lower, higher) in &program.prefers {
            for constant in instances(&[lower, higher]) {
                let [lower, higher] =
                    [lower, higher].map(|head| find(&head.replace('X', constant)));
                let with = |head: Bits| {
                    (0..rules.len())
                        .filter(|&at| head != 0 && rules[at].head == head)
                        .collect::<Vec<_>>()
                };
                ranked.extend(
                    with(lower)
                        .into_iter()
                        .flat_map(|r| with(higher).into_iter().map(move |s| (r, s))),
                );
            }
        }
        let clashes = literals
            .iter()
            .map(|literal| find(literal) | find(&opposite(literal)))
            .filter(|pair| pair.count_ones() == 2)
            .collect();
        Some(Self { literals, rules, axioms, clashes, between, ranked })
    }

    /// The literals that are not preferences.
    pub fn shown(&self, sets: impl IntoIterator<Item = Bits>) -> BTreeSet<Set> {
        let show = |set: Bits| {
            (0..)
                .zip(&self.literals)
                .filter(|(at, text)| set >> at & 1 == 1 && !text.contains('<'))
                .map(|(_, text)| text.clone())
                .collect()
        };
        sets.into_iter().map(show).collect()
    }

    fn close(&self, mut set: Bits) -> Bits {
        while let Some((head, _)) =
            self.axioms.iter().find(|&&(head, body)| has(set, body) && !has(set, head))
        {
            set |= head;
        }
        set
    }

    /// The least set that the rules with `allowed` derive.
    fn least(&self, allowed: impl Fn(&Rule) -> bool) -> Bits {
        let mut set = 0;
        while let Some(rule) = self
            .rules
            .iter()
            .find(|rule| has(set, rule.positive) && !has(set, rule.head) && allowed(rule))
        {
            set = self.close(set | rule.head);
        }
        set
    }

    /// Every consistent set of heads, closed under the axioms.
    fn candidates(&self) -> BTreeSet<Bits> {
        let (certain, possible) = (
            self.least(|rule| rule.name.is_none() && rule.negative == 0 && self.ranked.is_empty()),
            self.least(|_| true),
        );
        let mut sets = BTreeSet::from([certain]);
        for rule in self.rules.iter().filter(|rule| has(possible, rule.head)) {
            sets.extend(sets.clone().into_iter().map(|set| self.close(set | rule.head)));
            sets.retain(|&set| !self.clashes.iter().any(|&pair| has(set, pair)));
        }
        sets
    }

    pub fn generates(&self, x: Bits, rule: usize) -> bool {
        has(x, self.rules[rule].positive) && x & self.rules[rule].negative == 0
    }

    /// The answer sets of P*.
    pub fn answer_sets(&self) -> Vec<Bits> {
        let is_violated = |x: Bits| {
            (0..self.rules.len()).any(|at| self.rules[at].head == 0 && self.generates(x, at))
        };
        self.candidates()
            .into_iter()
            .filter(|&x| self.least(|rule| x & rule.negative == 0) == x && !is_violated(x))
            .collect()
    }

    /// The order on rules that `x` holds, with that of `#prefer`.
    pub fn order(&self, x: Bits) -> Vec<Vec<bool>> {
        let mut below: Vec<Vec<bool>> = self
            .between
            .iter()
            .map(|row| row.iter().map(|&atom| x & atom != 0).collect())
            .collect();
        self.ranked.iter().for_each(|&(lower, higher)| below[lower][higher] = true);
        for middle in 0..if self.ranked.is_empty() { 0 } else { below.len() } {
            let above = below[middle].clone();
            below
                .iter_mut()
                .filter(|row| row[middle])
                .for_each(|row| row.iter_mut().zip(&above).for_each(|(cell, &is)| *cell |= is));
        }
        below
    }

    /// Whether `rules` have an enumeration in which each rule `fits` after those before it, which
    /// it is given with their heads.
    fn enumerable(
        &self,
        x: Bits,
        rules: &[usize],
        fits: impl Fn(usize, &dyn Fn(usize) -> bool, Bits) -> bool,
    ) -> bool {
        let (mut seen, mut prefixes) = (HashSet::new(), vec![0_u64]);
        while let Some(prefix) = prefixes.pop() {
            let is_before = |rule: usize| prefix >> rule & 1 == 1;
            if rules.iter().all(|&rule| is_before(rule)) {
                return true;
            }
            let heads = rules
                .iter()
                .filter(|&&rule| is_before(rule) && self.generates(x, rule))
                .fold(0, |set, &rule| set | self.rules[rule].head);
            let next = rules
                .iter()
                .filter(|&&rule| !is_before(rule) && fits(rule, &is_before, self.close(heads)));
            // A rule that fits goes on fitting, so for a long list the first one will do.
            let next = next.take(if rules.len() > 9 { 1 } else { usize::MAX });
            prefixes
                .extend(next.map(|rule| prefix | 1 << rule).filter(|&longer| seen.insert(longer)));
        }
        false
    }

    /// Order preservation for dynamic preferences: an enumeration of all rules.
    pub fn dst(&self, x: Bits) -> bool {
        let (below, all) = (self.order(x), (0..self.rules.len()).collect::<Vec<_>>());
        self.enumerable(x, &all, |at, is_before, derived| {
            let rule = &self.rules[at];
            let is_ready = all
                .iter()
                .all(|&s| !below[at][s] || is_before(s) && has(derived, x & self.between[at][s]));
            is_ready
                && if self.generates(x, at) {
                    has(derived, rule.positive)
                } else {
                    !has(x, rule.positive) || derived & rule.negative != 0
                }
        })
    }

    /// The three definitions that enumerate the generating rules, under the order that `x` holds.
    pub fn preserves(&self, x: Bits, strategy: &str) -> bool {
        let below = self.order(x);
        let generating: Vec<usize> =
            (0..self.rules.len()).filter(|&rule| self.generates(x, rule)).collect();
        self.enumerable(x, &generating, |at, is_before, derived| {
            // Brewka and Eiter drop the prerequisites of the axioms too.
            let derived = derived
                | if strategy == "be" {
                    self.axioms
                        .iter()
                        .filter(|(_, body)| has(x, *body))
                        .fold(0, |set, (head, _)| set | head)
                } else {
                    0
                };
            let is_excused = |rule: &Rule| {
                rule.head != 0
                    && has(if strategy == "be" { x } else { derived }, rule.head)
                    && strategy != "dst"
            };
            let is_passed = |s: usize| match &self.rules[s] {
                _ if self.generates(x, s) => is_before(s),
                higher => {
                    !has(x, higher.positive) || derived & higher.negative != 0 || is_excused(higher)
                }
            };
            (has(derived, self.rules[at].positive) || is_excused(&self.rules[at]))
                && (0..self.rules.len()).all(|s| !below[at][s] || is_passed(s))
        })
    }

    /// Brewka and Eiter's own definition: under some total order, their operator C gives `x` back.
    pub fn be_by_operator(&self, x: Bits) -> bool {
        let below = self.order(x);
        let (mut seen, mut states) = (HashSet::new(), vec![(0_u64, 0)]);
        while let Some((taken, built)) = states.pop() {
            let waiting: Vec<usize> =
                (0..self.rules.len()).filter(|at| taken >> at & 1 == 0).collect();
            if waiting.is_empty() && self.close(built) == x {
                return true;
            }
            for &at in
                waiting.iter().filter(|&&at| waiting.iter().all(|&higher| !below[at][higher]))
            {
                let rule = &self.rules[at];
                let is_dropped = !has(x, rule.positive)
                    || built & rule.negative != 0
                    || x & rule.head != 0 && x & rule.negative != 0;
                let state = (taken | 1 << at, if is_dropped { built } else { built | rule.head });
                states.extend(
                    ((is_dropped || rule.head != 0) && seen.insert(state)).then_some(state),
                );
            }
        }
        false
    }

    /// The answer sets of the translations T, W and V and the variations of T, whose rules are
    /// evaluated here over every pair of rules: a set is kept if their reduct rebuilds it.
    pub fn by_translation(&self, strategy: &str) -> Vec<Bits> {
        let is_mirror = strategy == "be-prescriptive";
        let rebuilds = |&x: &Bits| {
            let (below, count) = (self.order(x), self.rules.len());
            let (mut ok, mut derived) = (vec![false; count], 0);
            loop {
                let ap = |at: usize, ok: &[bool]| {
                    ok[at]
                        && self.generates(x, at)
                        && (is_mirror || has(derived, self.rules[at].positive))
                };
                let rdy = |r: usize, s: usize| {
                    let higher = &self.rules[s];
                    let (inapplicable, defeated) = (
                        ok[s] && !has(x, higher.positive),
                        ok[s] && derived & higher.negative != 0,
                    );
                    let is_passed = match strategy {
                        "inherit" => inapplicable,
                        "wta" => inapplicable || defeated,
                        _ => {
                            inapplicable
                                || defeated
                                || ap(s, &ok)
                                || strategy == "wzl" && derived & higher.head != 0
                        }
                    };
                    let is_eliminated =
                        is_mirror && x & higher.head != 0 && x & higher.negative != 0;
                    !below[r][s]
                        || is_eliminated
                        || is_passed && has(derived, x & self.between[r][s])
                };
                let next_ok: Vec<bool> =
                    (0..count).map(|r| (0..count).all(|s| rdy(r, s))).collect();
                let applied =
                    || (0..count).filter(|&at| ap(at, &next_ok)).map(|at| self.rules[at].head);
                let next = self.close(applied().fold(derived, |set, head| set | head));
                if (next, &next_ok) == (derived, &ok) {
                    return derived == x
                        && applied().all(|head| head != 0)
                        && (!is_mirror || !ok.contains(&false));
                }
                (ok, derived) = (next_ok, next);
            }
        };
        let candidates =
            if is_mirror { self.answer_sets() } else { self.candidates().into_iter().collect() };
        candidates.into_iter().filter(rebuilds).collect()
    }

    /// The preferred answer sets, by a definition where the paper has one and the program is small.
    pub fn preferred(&self, strategy: &str) -> BTreeSet<Set> {
        let select = |test: &dyn Fn(Bits) -> bool| {
            self.answer_sets().into_iter().filter(|&x| test(x)).collect()
        };
        self.shown(match strategy {
            "none" => self.answer_sets(),
            "dst" if self.rules.len() <= 12 => select(&|x| self.dst(x)),
            "dst-descriptive" => select(&|x| self.preserves(x, "dst")),
            "be" => select(&|x| self.preserves(x, "be")),
            _ => self.by_translation(strategy),
        })
    }
}
