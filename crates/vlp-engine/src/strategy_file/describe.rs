//! Describes a program in the words that a strategy file reads, and no others.

use vlp_ground::Context;
use vlp_ir::{HashMap, Predicate, Problem, Stop, Term, Terms};
use vlp_rules::pattern::Tuple;
use vlp_strategy::{Atom, Outranks, Preferences, Program, Promise, Rule, Sink, Value};

use super::check::Reads;
use super::import::Importer;
use super::table::Table;
use super::vocabulary::Word;

pub struct Description<'p> {
    pub tables: HashMap<Predicate, Table>,
    pub meanings: Meanings<'p>,
}

/// What the file's terms and atoms stand for.
pub struct Meanings<'p> {
    /// A rule is this function of its index, which no program and no file can spell.
    rule_function: Term,
    /// The named rules, by index.
    rules: Vec<Option<Rule<'p>>>,
    /// The atom behind each open row, by predicate and then by row, once the tables are loaded.
    pub atoms: HashMap<Predicate, Vec<Option<Atom>>>,
}

impl<'p> Meanings<'p> {
    pub fn rule_of(&self, term: Term, terms: &Terms) -> Option<Rule<'p>> {
        let (function, &[index]) = terms.as_atom(term)? else { return None };
        if function.name != self.rule_function || function.negated {
            return None;
        }
        *self.rules.get(terms.as_number(index)? as usize)?
    }
}

/// Passes on that the sink has ended the translation. The engine knows the cause.
pub fn check(out: &mut Sink<'_>) -> Result<(), Stop> {
    out.check().map_err(|_| Stop::Cancelled)
}

pub fn describe<'p>(
    program: Program<'p>,
    promise: Promise,
    reads: &Reads,
    out: &mut Sink<'p>,
    cx: &mut Context<'_>,
) -> Result<Description<'p>, Stop> {
    let rule_function = cx.terms.constant("$rule");
    let mut rules = Vec::new();
    let mut rule_terms = Vec::new();
    for rule in program.rules() {
        let index = cx.terms.number(rule.index() as i32);
        rules.resize(rule.index(), None);
        rules.push(Some(rule));
        rule_terms.resize(rule.index(), Term::NONE);
        rule_terms.push(cx.terms.function(rule_function, false, &[index]));
    }
    let is_wanted = |word: Word| reads.words.contains_key(&word) && !word.is_output();
    let mut describer = Describer {
        program,
        out,
        cx,
        reads,
        importer: Importer::default(),
        rule_terms,
        tables: Word::all().map(|word| is_wanted(word).then(Table::default)).collect(),
        rows: 0,
    };
    describer.rules()?;
    describer.turns()?;
    describer.literals()?;
    // A file that makes a promise asks only about the literals of its rules.
    if promise == Promise::Nothing || program.wants_literal() {
        describer.facts()?;
        describer.unmentioned_preferences()?;
    }
    describer.pairs()?;
    describer.rivals()?;

    let mut tables = HashMap::default();
    for (word, table) in Word::all().zip(describer.tables) {
        if let Some(table) = table {
            tables.insert(Predicate::new(cx.terms.constant(word.name()), word.arity()), table);
        }
    }
    let meanings = Meanings { rule_function, rules, atoms: HashMap::default() };
    Ok(Description { tables, meanings })
}

struct Describer<'a, 'p, 'c> {
    program: Program<'p>,
    out: &'a mut Sink<'p>,
    cx: &'a mut Context<'c>,
    reads: &'a Reads,
    importer: Importer<'p>,
    /// The term of each named rule, by its index.
    rule_terms: Vec<Term>,
    /// By word. None for one that the file does not read.
    tables: Vec<Option<Table>>,
    rows: usize,
}

/// A named rule, with the place of its name among the names of rules.
#[derive(Clone, Copy)]
struct Named<'p> {
    rule: Rule<'p>,
    name: vlp_strategy::Term<'p>,
    name_number: usize,
}

/// A literal in the head of a named rule.
struct HeadOf<'p> {
    literal: Atom,
    named: Named<'p>,
}

impl<'p> Describer<'_, 'p, '_> {
    fn wants(&self, word: Word) -> bool {
        self.tables[word as usize].is_some()
    }

    /// Adds a row that holds `when` an atom does, or always.
    fn add(&mut self, word: Word, args: &[Term], when: Option<Atom>) -> Result<(), Stop> {
        let Some(table) = &mut self.tables[word as usize] else { return Ok(()) };
        table.add(args, when.filter(|&atom| !self.program.is_fact(atom)));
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
        check(self.out)
    }

    fn rules(&mut self) -> Result<(), Stop> {
        for rule in self.program.rules() {
            let term = self.rule_terms[rule.index()];
            self.add(Word::Rule, &[term], None)?;
            if self.wants(Word::Named)
                && let Some(name) = rule.name_term()
            {
                let name = self.importer.term(name, self.cx.terms)?;
                self.add(Word::Named, &[term, name], None)?;
            }
            let tags = [
                (Word::Ap, self.out.ap(rule)),
                (Word::Bl, self.out.bl(rule)),
                (Word::BlPos, self.out.bl_pos(rule)),
                (Word::BlNeg, self.out.bl_neg(rule)),
            ];
            for (word, tag) in tags {
                self.add(word, &[term], Some(tag))?;
            }
            self.add_literals_of_rule(Word::Head, term, rule.head())?;
            self.add_literals_of_rule(Word::Prerequisite, term, rule.prerequisites())?;
            self.add_literals_of_rule(Word::Defeater, term, rule.defeaters())?;
        }
        Ok(())
    }

    fn add_literals_of_rule(
        &mut self,
        word: Word,
        rule: Term,
        atoms: impl Iterator<Item = Atom>,
    ) -> Result<(), Stop> {
        if !self.wants(word) {
            return Ok(());
        }
        for atom in atoms {
            // An atom that stands for an aggregate, a shown term or a cost has no value.
            if let Some(value) = self.program.value(atom) {
                let literal = self.importer.value(value, self.cx.terms)?;
                self.add(word, &[rule, literal], None)?;
            }
        }
        Ok(())
    }

    /// `turn` is the `ok` of `dst`, in the form that costs only the direct preferences.
    fn turns(&mut self) -> Result<(), Stop> {
        if !self.wants(Word::Turn) {
            return Ok(());
        }
        for rule in self.program.rules() {
            let turn = self.out.turn(rule);
            self.add(Word::Turn, &[self.rule_terms[rule.index()]], Some(turn))?;
        }
        self.out.derive_turns(Preferences::Derived, |out, higher, ready| {
            ready.when("c3", [out.ap(higher).holds()]);
            ready.when("c4", [out.bl(higher).holds()]);
        });
        check(self.out)
    }

    fn literals(&mut self) -> Result<(), Stop> {
        if self.wants(Word::Holds) || self.wants(Word::Complement) {
            for atom in self.program.atoms() {
                if let Some(value) = self.program.value(atom) {
                    self.add_literal(value, Some(atom))?;
                }
            }
        }
        Ok(())
    }

    fn facts(&mut self) -> Result<(), Stop> {
        if self.wants(Word::Holds) || self.wants(Word::Complement) {
            for fact in self.program.facts() {
                self.add_literal(fact, None)?;
            }
        }
        Ok(())
    }

    fn add_literal(&mut self, value: Value<'p>, when: Option<Atom>) -> Result<(), Stop> {
        let literal = self.importer.value(value, self.cx.terms)?;
        if self.wants(Word::Complement)
            && let Some((predicate, args)) = self.cx.terms.as_atom(literal)
        {
            let args = Tuple::from_slice(args);
            let opposite = self.cx.terms.atom(predicate.complement(), &args);
            self.add(Word::Complement, &[literal, opposite], None)?;
            self.add(Word::Complement, &[opposite, literal], None)?;
        }
        self.add(Word::Holds, &[literal], when)
    }

    /// The complement of a preference can follow from the order axioms without having an atom.
    fn unmentioned_preferences(&mut self) -> Result<(), Stop> {
        if !self.wants(Word::Holds) {
            return Ok(());
        }
        for atom in self.program.atoms() {
            let Some(Value::Preference { lower, higher, negated }) = self.program.value(atom)
            else {
                continue;
            };
            if self.program.complement(atom).is_some() {
                continue;
            }
            let (from, to) = if negated { (lower, higher) } else { (higher, lower) };
            let when = match self.out.outranks(from, to) {
                Outranks::Never => continue,
                Outranks::Always => None,
                Outranks::When(preference) => Some(preference),
            };
            let opposite = Value::Preference { lower, higher, negated: !negated };
            let opposite = self.importer.value(opposite, self.cx.terms)?;
            self.add(Word::Holds, &[opposite], when)?;
        }
        Ok(())
    }

    fn named_rules(&self) -> Vec<Named<'p>> {
        let mut numbers = HashMap::default();
        let mut named = Vec::new();
        for rule in self.program.rules() {
            let Some(name) = rule.name_term() else { continue };
            let next = numbers.len();
            named.push(Named { rule, name, name_number: *numbers.entry(name).or_insert(next) });
        }
        named
    }

    /// `higher` outranks `lower` `when` an atom holds, or always.
    fn add_pair(
        &mut self,
        word: Word,
        lower: Rule<'p>,
        higher: Rule<'p>,
        when: Option<Atom>,
    ) -> Result<(), Stop> {
        let pair = [self.rule_terms[lower.index()], self.rule_terms[higher.index()]];
        self.add(word, &pair, None)?;
        // `prec` covers the pairs of just one of the two words.
        if self.reads.any_pair == (word == Word::MayPrefer) {
            self.add(Word::Prec, &pair, when)?;
        }
        Ok(())
    }

    fn pairs(&mut self) -> Result<(), Stop> {
        if !self.wants(Word::MayPrefer) && !self.reads.any_pair {
            return Ok(());
        }
        let mut rules = self.named_rules();
        rules.sort_by_key(|named| named.name_number);
        // Rules that share a name have the same superiors.
        for lowers in rules.chunk_by(|a, b| a.name == b.name) {
            check(self.out)?;
            for (higher, when) in lowers[0].rule.superiors() {
                for lower in lowers {
                    self.add_pair(Word::MayPrefer, lower.rule, higher, when)?;
                }
            }
        }
        Ok(())
    }

    fn rivals(&mut self) -> Result<(), Stop> {
        if !self.wants(Word::Rival) {
            return Ok(());
        }
        let mut heads = Vec::new();
        for named in self.named_rules() {
            heads.extend(named.rule.head().map(|literal| HeadOf { literal, named }));
        }
        let key = |head: &HeadOf<'_>| (head.literal, head.named.name_number);
        heads.sort_by_key(key);

        // Rules that share head and name are compared once.
        let groups: Vec<&[HeadOf<'p>]> = heads.chunk_by(|a, b| key(a) == key(b)).collect();
        for &lowers in &groups {
            let Some(opposite) = self.program.complement(lowers[0].literal) else { continue };
            let first = groups.partition_point(|group| group[0].literal < opposite);
            for &highers in groups[first..].iter().take_while(|group| group[0].literal == opposite)
            {
                check(self.out)?;
                let when = match self.out.outranks(lowers[0].named.name, highers[0].named.name) {
                    Outranks::Never => continue,
                    Outranks::Always => None,
                    Outranks::When(preference) => Some(preference),
                };
                for lower in lowers {
                    for higher in highers {
                        self.add_pair(Word::Rival, lower.named.rule, higher.named.rule, when)?;
                    }
                }
            }
        }
        Ok(())
    }
}
