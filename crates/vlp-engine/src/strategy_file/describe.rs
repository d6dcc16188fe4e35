//! Describes named rules in the words that a strategy file reads, and no others.
//!
//! The rows speak of rules and literals by their numbers within the description. So two sets of
//! rules that differ only in what their literals are called have the same rows.

use smallvec::SmallVec;
use vlp_ground::Context;
use vlp_ir::{Limits, Stop, Term};
use vlp_strategy::{Atom, Outranks, Program, Promise, Rule, Sink, Value};

use super::check::Reads;
use super::import::Importer;
use super::pairs::Pair;
use super::stop::{check, too_many_rows};
use super::vocabulary::Word;

pub struct Description<'p> {
    pub program: Program<'p>,
    pub rows: Vec<Row>,
    /// By number.
    pub rules: Vec<Rule<'p>>,
    /// By number.
    pub values: Vec<Described>,
    /// The atom of each open row, in the sequence of the rows.
    pub atoms: Vec<Atom>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Row {
    pub word: Word,
    /// Whether it holds only if an atom of the translation does.
    pub is_open: bool,
    /// Numbers of rules or of values, as [`Word::sorts`] says. One that the word lacks is 0.
    pub args: [u32; 2],
}

/// An argument that is not a rule.
#[derive(Clone, Copy)]
pub enum Described {
    Literal(Atom),
    /// The complement of this literal, which has no atom.
    OppositeOf(Atom),
    /// A name or a fact, among the terms of the file's grounder.
    Term(Term),
}

/// Which literals `holds` and `complement` speak of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Program,
    /// Those that the other rows mention, and their complements.
    Neighbourhoods,
}

pub struct Describer<'a, 'p> {
    pub program: Program<'p>,
    reads: &'a Reads,
    limits: Limits,
    /// A file that makes a promise asks only about the literals of its rules.
    describes_facts: bool,
    /// By word.
    is_wanted: Vec<bool>,
    /// The last one made. The next reuses its memory.
    description: Description<'p>,
    /// By the index of a rule. Right only for the rules of the description.
    rule_numbers: Vec<u32>,
    /// By the index of an atom, its number among the values of the description.
    value_numbers: Vec<Option<u32>>,
}

impl<'a, 'p> Describer<'a, 'p> {
    pub fn new(program: Program<'p>, promise: Promise, reads: &'a Reads, limits: Limits) -> Self {
        let is_wanted = |word: Word| reads.words.contains_key(&word) && !word.is_output();
        Self {
            program,
            reads,
            limits,
            describes_facts: promise == Promise::Nothing || program.wants_literal(),
            is_wanted: Word::all().map(is_wanted).collect(),
            description: Description {
                program,
                rows: Vec::new(),
                rules: Vec::new(),
                values: Vec::new(),
                atoms: Vec::new(),
            },
            rule_numbers: Vec::new(),
            value_numbers: Vec::new(),
        }
    }

    #[inline]
    pub fn wants(&self, word: Word) -> bool {
        self.is_wanted[word as usize]
    }

    /// Visits the atoms of the rule that the file reads, each with its word.
    pub fn each_literal(&self, rule: Rule<'_>, mut visit: impl FnMut(Word, Atom)) {
        if self.wants(Word::Head) {
            rule.head().for_each(|atom| visit(Word::Head, atom));
        }
        if self.wants(Word::Prerequisite) {
            rule.prerequisites().for_each(|atom| visit(Word::Prerequisite, atom));
        }
        if self.wants(Word::Defeater) {
            rule.defeaters().for_each(|atom| visit(Word::Defeater, atom));
        }
    }

    /// `pairs` are among `rules`.
    pub fn describe(
        &mut self,
        rules: &[Rule<'p>],
        pairs: &[Pair<'p>],
        scope: Scope,
        out: &mut Sink<'p>,
        cx: &mut Context<'_>,
    ) -> Result<&Description<'p>, Stop> {
        self.clear();
        for &rule in rules {
            check(out)?;
            self.add_rule(rule, out)?;
        }
        if scope == Scope::Program {
            self.add_names(out, cx)?;
        }
        if self.wants(Word::Holds) || self.wants(Word::Complement) {
            match scope {
                Scope::Program => self.add_all_literals(out, cx)?,
                Scope::Neighbourhoods => self.add_mentioned_literals(out)?,
            }
        }
        for pair in pairs {
            self.add_pair(pair)?;
        }
        Ok(&self.description)
    }

    fn clear(&mut self) {
        let Description { rows, rules, values, atoms, .. } = &mut self.description;
        for value in values.drain(..) {
            if let Described::Literal(atom) = value {
                self.value_numbers[atom.index()] = None;
            }
        }
        rows.clear();
        rules.clear();
        atoms.clear();
    }

    /// Adds a row that holds `when` an atom does, or always.
    #[inline]
    fn add(&mut self, word: Word, args: [u32; 2], when: Option<Atom>) -> Result<(), Stop> {
        if !self.wants(word) {
            return Ok(());
        }
        let when = when.filter(|&atom| !self.program.is_fact(atom));
        self.description.rows.push(Row { word, is_open: when.is_some(), args });
        self.description.atoms.extend(when);
        if self.description.rows.len() > self.limits.ground_size {
            return Err(too_many_rows(word, self.reads, &self.limits));
        }
        Ok(())
    }

    fn add_value(&mut self, value: Described) -> u32 {
        self.description.values.push(value);
        self.description.values.len() as u32 - 1
    }

    fn literal_number(&mut self, atom: Atom) -> u32 {
        if self.value_numbers.len() <= atom.index() {
            self.value_numbers.resize(atom.index() + 1, None);
        }
        if let Some(number) = self.value_numbers[atom.index()] {
            return number;
        }
        let number = self.add_value(Described::Literal(atom));
        self.value_numbers[atom.index()] = Some(number);
        number
    }

    fn add_rule(&mut self, rule: Rule<'p>, out: &mut Sink<'p>) -> Result<(), Stop> {
        let number = self.description.rules.len() as u32;
        self.description.rules.push(rule);
        if self.rule_numbers.len() <= rule.index() {
            self.rule_numbers.resize(rule.index() + 1, 0);
        }
        self.rule_numbers[rule.index()] = number;

        self.add(Word::Rule, [number, 0], None)?;
        for word in [Word::Ap, Word::Bl, Word::BlPos, Word::BlNeg, Word::Turn] {
            if self.wants(word) {
                self.add(word, [number, 0], word.tag(rule, out))?;
            }
        }
        let mut literals = SmallVec::<[(Word, Atom); 8]>::new();
        self.each_literal(rule, |word, atom| literals.push((word, atom)));
        for (word, atom) in literals {
            // An atom that stands for an aggregate, a shown term or a cost has no value.
            if self.program.value(atom).is_some() {
                let literal = self.literal_number(atom);
                self.add(word, [number, literal], None)?;
            }
        }
        Ok(())
    }

    fn add_names(&mut self, out: &mut Sink<'p>, cx: &mut Context<'_>) -> Result<(), Stop> {
        if !self.wants(Word::Named) {
            return Ok(());
        }
        let mut importer = Importer::default();
        for number in 0..self.description.rules.len() {
            check(out)?;
            let Some(name) = self.description.rules[number].name_term() else { continue };
            let name = self.add_value(Described::Term(importer.term(name, cx.terms)?));
            self.add(Word::Named, [number as u32, name], None)?;
        }
        Ok(())
    }

    fn add_all_literals(&mut self, out: &mut Sink<'p>, cx: &mut Context<'_>) -> Result<(), Stop> {
        for atom in self.program.atoms() {
            self.add_literal(atom, out)?;
        }
        if !self.describes_facts {
            return Ok(());
        }
        let mut importer = Importer::default();
        for fact in self.program.facts() {
            check(out)?;
            let literal = importer.value(fact.clone(), cx.terms)?;
            let literal = self.add_value(Described::Term(literal));
            if self.wants(Word::Complement) {
                let opposite = importer.opposite(fact, cx.terms)?;
                let opposite = self.add_value(Described::Term(opposite));
                self.add_complements(literal, opposite)?;
            }
            self.add(Word::Holds, [literal, 0], None)?;
        }
        Ok(())
    }

    fn add_mentioned_literals(&mut self, out: &mut Sink<'p>) -> Result<(), Stop> {
        // The list grows by the complements meanwhile.
        let mut next = 0;
        while let Some(&value) = self.description.values.get(next) {
            if let Described::Literal(atom) = value {
                self.add_literal(atom, out)?;
            }
            next += 1;
        }
        Ok(())
    }

    fn add_literal(&mut self, atom: Atom, out: &mut Sink<'p>) -> Result<(), Stop> {
        check(out)?;
        let literal = self.literal_number(atom);
        self.add(Word::Holds, [literal, 0], Some(atom))?;
        match self.program.complement(atom) {
            Some(_) if !self.wants(Word::Complement) => Ok(()),
            Some(opposite) => {
                let opposite = self.literal_number(opposite);
                self.add_complements(literal, opposite)
            }
            None => {
                let opposite = self.add_value(Described::OppositeOf(atom));
                self.add_complements(literal, opposite)?;
                self.add_unmentioned_preference(atom, opposite, out)
            }
        }
    }

    fn add_complements(&mut self, literal: u32, opposite: u32) -> Result<(), Stop> {
        self.add(Word::Complement, [literal, opposite], None)?;
        self.add(Word::Complement, [opposite, literal], None)
    }

    /// The complement of a preference can follow from the order axioms without having an atom.
    fn add_unmentioned_preference(
        &mut self,
        atom: Atom,
        opposite: u32,
        out: &mut Sink<'p>,
    ) -> Result<(), Stop> {
        if !self.describes_facts || !self.wants(Word::Holds) {
            return Ok(());
        }
        let Some(Value::Preference { lower, higher, negated }) = self.program.value(atom) else {
            return Ok(());
        };
        let (from, to) = if negated { (lower, higher) } else { (higher, lower) };
        match out.outranks(from, to) {
            Outranks::Never => Ok(()),
            Outranks::Always => self.add(Word::Holds, [opposite, 0], None),
            Outranks::When(preference) => self.add(Word::Holds, [opposite, 0], Some(preference)),
        }
    }

    fn add_pair(&mut self, pair: &Pair<'p>) -> Result<(), Stop> {
        let args = [pair.lower, pair.higher].map(|rule| self.rule_numbers[rule.index()]);
        self.add(pair.word, args, None)?;
        // `prec` covers the pairs of just one of the two words.
        if self.reads.any_pair == (pair.word == Word::MayPrefer) {
            self.add(Word::Prec, args, pair.when)?;
        }
        Ok(())
    }
}
