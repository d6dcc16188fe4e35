//! Describes a program in the words that a strategy file reads, and no others.
//!
//! What is known before solving becomes facts. What is derived while solving becomes open rows,
//! which no rule of the file derives, and each of which stands for an atom of the translation.

use std::sync::Arc;

use vlp_ground::{Context, Failure, Relation, ground_component};
use vlp_ir as ir;
use vlp_ir::{
    Atom, AtomName, Detail, Edge, HashMap, HashSet, Name, Predicate, RuleId, Stop, Subject, Term,
    Terms,
};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{self, AtomPattern, Head, Literal};
use vlp_rules::{Component, Facts};
use vlp_strategy::{Preferences, Program, Rule, Sink, internal};
use vlp_syntax::Problem;

use super::check::Reads;
use super::ranking::Ranking;
use super::vocabulary::Word;

/// What the file's terms and atoms stand for.
pub struct Meanings {
    /// A rule is this function of its number, which no program and no file can spell.
    rule: Term,
    /// The atom behind each open row, by predicate and then by row.
    pub open: HashMap<Predicate, Vec<Atom>>,
}

impl Meanings {
    pub fn rule_of(&self, term: Term, terms: &Terms) -> Option<RuleId> {
        let (function, &[number]) = terms.as_atom(term)? else { return None };
        let number =
            terms.as_number(number).filter(|_| function.name == self.rule && !function.negated)?;
        Some(RuleId(number as u32))
    }
}

/// The rows of one word.
#[derive(Default)]
pub struct Table {
    facts: Facts,
    open: Facts,
    /// Parallel to `open`.
    atoms: Vec<Atom>,
}

impl Table {
    /// The rows as the grounder reads them. It takes the head of a named rule for open, so one
    /// such rule copies the open rows in, and its instances are left behind.
    pub fn relation(
        self,
        predicate: Predicate,
        meanings: &mut Meanings,
        cx: &mut Context<'_>,
    ) -> Result<Arc<Relation>, Failure> {
        let arity = predicate.arity as usize;
        let (rows, args): (_, Vec<_>) =
            (Predicate::new(Term::LIST, arity), (0..arity).map(Pattern::Var).collect());
        let copy = rule::Rule {
            name: Some(Pattern::Ground(Term::LIST)),
            head: Head::Atom(AtomPattern::new(predicate, args.clone())),
            body: vec![Literal::Bind(AtomPattern::new(rows, args))],
            vars: vec![Term::NONE; arity],
        };
        let component = Component {
            predicates: vec![(predicate, self.facts), (rows, self.open)],
            rules: vec![Arc::new(copy)],
            inputs: Vec::new(),
        };
        // `describe` has held the rows to the limit.
        let mut limits = *cx.limits;
        limits.ground_size = limits.ground_size.saturating_mul(4);
        let cx = &mut Context { terms: cx.terms, limits: &limits, monitor: cx.monitor, size: 0 };
        let grounded = ground_component(&component, &|input| Arc::new(Relation::new(input)), cx)?;
        let relation = grounded.relations[0].clone();
        let mut atoms = vec![CERTAIN; relation.count() as usize];
        for (args, atom) in component.predicates[1].1.iter().zip(self.atoms) {
            relation.find(args).into_iter().for_each(|row| atoms[row as usize] = atom);
        }
        meanings.open.insert(predicate, atoms);
        Ok(relation)
    }
}

/// In [`Meanings::open`], for a row that is a fact.
const CERTAIN: Atom = Atom(u32::MAX);

pub fn describe<'p>(
    program: Program<'p>,
    reads: &Reads,
    out: &mut Sink<'p>,
    cx: &mut Context<'_>,
) -> Result<(HashMap<Predicate, Table>, Meanings), Stop> {
    let ir = internal::parts(program).0;
    let function = cx.terms.constant("$rule");
    let rule_term = |(id, _): (RuleId, _)| {
        let number = cx.terms.number(id.0 as i32);
        cx.terms.function(function, false, &[number])
    };
    let rules = ir.rules().map(rule_term).collect();
    let tables = Word::all().map(|word| {
        let is_wanted = reads.words.contains_key(&word) && !word.is_output();
        is_wanted.then(Table::default)
    });
    let mut supply =
        Supply { program, ir, reads, rules, tables: tables.collect(), rows: 0, ranking: None, cx };
    supply.rules(out)?;
    supply.turns(out)?;
    supply.literals(out)?;
    supply.pairs()?;
    supply.rivals(out)?;
    let tables = Word::all().zip(supply.tables).filter_map(|(word, table)| {
        Some((Predicate::new(cx.terms.constant(word.name()), word.arity()), table?))
    });
    Ok((tables.collect(), Meanings { rule: function, open: HashMap::default() }))
}

struct Supply<'a, 'p, 'c> {
    program: Program<'p>,
    ir: &'p ir::Program,
    reads: &'a Reads,
    /// The term of each rule.
    rules: Vec<Term>,
    /// By word.
    tables: Vec<Option<Table>>,
    rows: usize,
    ranking: Option<Ranking<'p>>,
    cx: &'a mut Context<'c>,
}

impl<'p> Supply<'_, 'p, '_> {
    fn wants(&self, word: Word) -> bool {
        self.tables[word as usize].is_some()
    }

    /// Adds a row that holds `when` an atom does, or always.
    fn add(&mut self, word: Word, args: &[Term], when: Option<Atom>) -> Result<(), Stop> {
        let Some(table) = &mut self.tables[word as usize] else { return Ok(()) };
        let when = when.filter(|atom| self.ir.is_fact.get(atom.index()) != Some(&true));
        if when.is_some() { &mut table.open } else { &mut table.facts }.add(1, args);
        table.atoms.extend(when);
        self.rows += 1;
        let limit = self.cx.limits.ground_size;
        if self.rows > limit {
            let message = format!("`{}` goes beyond the ground size limit of {limit}", word.name());
            let mut problem = Problem::too_large(limit, self.reads.words.get(&word).copied());
            if matches!(word, Word::MayPrefer | Word::Prec) {
                problem = problem.help(
                    "it has an atom for every two ordered rules: use `turn` and `rival`, or raise --max-ground-size",
                );
            }
            return Err(Problem { message, ..problem }.into());
        }
        self.look_up()
    }

    fn ranking(&mut self) -> &mut Ranking<'p> {
        self.ranking.get_or_insert_with(|| Ranking::new(&self.ir.order))
    }

    fn look_up(&self) -> Result<(), Stop> {
        if self.cx.monitor.is_cancelled() { Err(Stop::Cancelled) } else { Ok(()) }
    }

    /// None for an atom that stands for an aggregate, a shown term or a cost.
    fn literal(&mut self, atom: Atom) -> Option<Term> {
        match self.ir.atoms[atom.index()] {
            AtomName::Literal(term) => (!self.cx.terms.is_internal(term)).then_some(term),
            AtomName::Preference { lower, higher, negated } => {
                Some(self.preference([lower, higher], negated))
            }
            AtomName::Auxiliary => None,
        }
    }

    fn preference(&mut self, names: [Name; 2], negated: bool) -> Term {
        let names = names.map(|name| self.ir.order.names[name.index()]);
        self.cx.terms.function(Term::PREC, negated, &names)
    }

    fn complement(&mut self, literal: Term) -> Term {
        let Some((predicate, args)) = self.cx.terms.as_atom(literal) else { return literal };
        let args = Tuple::from_slice(args);
        self.cx.terms.atom(predicate.complement(), &args)
    }

    fn named_rules(&self) -> impl Iterator<Item = (RuleId, Name, ir::Rule<'p>)> + use<'p> {
        self.ir.rules().filter_map(|(id, rule)| Some((id, rule.name?, rule)))
    }

    fn rules(&mut self, out: &mut Sink<'p>) -> Result<(), Stop> {
        type Tag<'p> = fn(&mut Sink<'p>, Rule<'_>) -> vlp_strategy::Atom;
        let tags: [(Word, Tag<'p>); 4] = [
            (Word::Ap, Sink::ap),
            (Word::Bl, Sink::bl),
            (Word::BlPos, Sink::bl_pos),
            (Word::BlNeg, Sink::bl_neg),
        ];
        for (id, name, parts) in self.named_rules() {
            let rule = self.rules[id.0 as usize];
            self.add(Word::Rule, &[rule], None)?;
            self.add(Word::Named, &[rule, self.ir.order.names[name.index()]], None)?;
            for (word, tag) in tags {
                let atom = internal::raw_atom(tag(out, internal::rule(self.program, id)));
                self.add(word, &[rule], Some(atom))?;
            }
            for (word, lits) in [
                (Word::Head, parts.head),
                (Word::Prerequisite, parts.prerequisites),
                (Word::Defeater, parts.defeaters),
            ] {
                for lit in if self.wants(word) { lits } else { &[] } {
                    let Some(literal) = self.literal(lit.atom()) else { continue };
                    self.add(word, &[rule, literal], None)?;
                }
            }
        }
        Ok(())
    }

    /// `turn` is the `ok` of `dst`, in the form that costs only the direct preferences.
    fn turns(&mut self, out: &mut Sink<'p>) -> Result<(), Stop> {
        if !self.wants(Word::Turn) {
            return Ok(());
        }
        let mut turns = vec![CERTAIN; self.rules.len()];
        for (id, ..) in self.named_rules() {
            let turn = internal::new_atom(out, Word::Turn.name(), Subject::Rule(id), true);
            turns[id.0 as usize] = turn;
            self.add(Word::Turn, &[self.rules[id.0 as usize]], Some(turn))?;
        }
        internal::in_place_of_ok(out, &mut turns, |out| {
            out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
                [("c3", out.ap(higher)), ("c4", out.bl(higher))]
                    .into_iter()
                    .for_each(|(schema, tag)| ready.when(schema, [tag.holds()]));
            })
        });
        Ok(())
    }

    fn literals(&mut self, out: &mut Sink<'p>) -> Result<(), Stop> {
        if !self.wants(Word::Holds) && !self.wants(Word::Complement) {
            return Ok(());
        }
        for atom in (0..self.ir.atoms.len() as u32).map(Atom) {
            let Some(literal) = self.literal(atom) else { continue };
            self.add_literal(literal, Some(atom))?;
        }
        // A file that makes a promise asks only about the literals of its rules.
        if internal::options(out).detail == Detail::Lean {
            return Ok(());
        }
        let mut added = Ok(());
        internal::each_fact(self.program, &mut |predicate, args| {
            if added.is_ok() {
                let literal = self.cx.terms.atom(predicate, args);
                added = self.add_literal(literal, None);
            }
        });
        added.and_then(|()| self.unmentioned_preferences(out))
    }

    fn add_literal(&mut self, literal: Term, when: Option<Atom>) -> Result<(), Stop> {
        if self.wants(Word::Complement) {
            let opposite = self.complement(literal);
            self.add(Word::Complement, &[literal, opposite], None)?;
            self.add(Word::Complement, &[opposite, literal], None)?;
        }
        self.add(Word::Holds, &[literal], when)
    }

    /// The complement of a preference can follow from the order axioms without having an atom.
    fn unmentioned_preferences(&mut self, out: &mut Sink<'p>) -> Result<(), Stop> {
        let ir = self.ir;
        let is_preference = |name: &&AtomName| matches!(name, AtomName::Preference { .. });
        let mentioned: HashSet<&AtomName> = ir.atoms.iter().filter(is_preference).collect();
        if mentioned.is_empty() || !self.wants(Word::Holds) {
            return Ok(());
        }

        for name in &ir.atoms {
            let AtomName::Preference { lower, higher, negated } = *name else { continue };
            let (from, to) = if negated { (lower, higher) } else { (higher, lower) };
            if !mentioned.contains(&AtomName::Preference { lower, higher, negated: !negated })
                && let Some(edge) = self.ranking().edge(from, to, out)
            {
                let opposite = self.preference([lower, higher], !negated);
                self.add(Word::Holds, &[opposite], edge.when)?;
            }
        }
        Ok(())
    }

    fn add_pair(&mut self, word: Word, pair: [RuleId; 2], edge: Edge) -> Result<(), Stop> {
        let pair = pair.map(|id| self.rules[id.0 as usize]);
        self.add(word, &pair, None)?;
        // `prec` covers the pairs of just one of the two words.
        if self.reads.any_pair == (word == Word::MayPrefer) {
            self.add(Word::Prec, &pair, edge.when)?;
        }
        Ok(())
    }

    fn pairs(&mut self) -> Result<(), Stop> {
        if !self.wants(Word::MayPrefer) && !self.reads.any_pair {
            return Ok(());
        }
        let order = &self.ir.order;
        for (name, rules) in
            (0..).map(Name).zip(order.rules.iter()).filter(|(_, rules)| !rules.is_empty())
        {
            self.look_up()?;
            for edge in order.above(name) {
                for &higher in order.rules.get(edge.higher.index()) {
                    rules.iter().try_for_each(|&lower| {
                        self.add_pair(Word::MayPrefer, [lower, higher], edge)
                    })?;
                }
            }
        }
        Ok(())
    }

    fn rivals(&mut self, out: &mut Sink<'p>) -> Result<(), Stop> {
        if !self.wants(Word::Rival) {
            return Ok(());
        }
        let mut heads: Vec<(Term, Name, RuleId)> = Vec::new();
        for (id, name, parts) in self.named_rules() {
            heads.extend(
                parts.head.iter().filter_map(|lit| Some((self.literal(lit.atom())?, name, id))),
            );
        }
        heads.sort_unstable();

        // Rules that share head and name are compared once.
        let groups: Vec<_> = heads.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
        for lowers in &groups {
            self.look_up()?;
            let (opposite, name) = (self.complement(lowers[0].0), lowers[0].1);
            let first = groups.partition_point(|group| group[0].0 < opposite);
            for highers in groups[first..].iter().take_while(|group| group[0].0 == opposite) {
                let Some(edge) = self.ranking().edge(name, highers[0].1, out) else { continue };
                for lower in *lowers {
                    highers.iter().try_for_each(|higher| {
                        self.add_pair(Word::Rival, [lower.2, higher.2], edge)
                    })?;
                }
            }
        }
        Ok(())
    }
}
