//! Lists the pairs of rules that a strategy file reads: those of `may_prefer` and of `rival`.

use vlp_ir::{HashMap, Limits, Stop};
use vlp_strategy::{Atom, Outranks, Program, Rule, Sink};

use super::check::Reads;
use super::stop::{check, too_many_rows};
use super::vocabulary::Word;

#[derive(Clone, Copy)]
pub struct Pair<'p> {
    /// `MayPrefer` or `Rival`.
    pub word: Word,
    pub lower: Rule<'p>,
    pub higher: Rule<'p>,
    /// The preference by which `higher` outranks `lower`. With none, it always does.
    pub when: Option<Atom>,
}

pub fn list<'p>(
    program: Program<'p>,
    reads: &Reads,
    out: &mut Sink<'p>,
) -> Result<Vec<Pair<'p>>, Stop> {
    let mut lister = Lister { program, reads, limits: out.limits(), out, pairs: Vec::new() };
    if reads.words.contains_key(&Word::MayPrefer) || reads.any_pair {
        lister.ordered_rules()?;
    }
    if reads.words.contains_key(&Word::Rival) {
        lister.rivals()?;
    }
    Ok(lister.pairs)
}

struct Lister<'a, 'p> {
    program: Program<'p>,
    reads: &'a Reads,
    limits: Limits,
    out: &'a mut Sink<'p>,
    pairs: Vec<Pair<'p>>,
}

/// A named rule, with the place of its name among the names of rules.
#[derive(Clone, Copy)]
struct Named<'p> {
    rule: Rule<'p>,
    name_number: u32,
}

/// A literal in the head of a named rule.
struct HeadOf<'p> {
    literal: Atom,
    opposite: Atom,
    named: Named<'p>,
}

fn named_rules(program: Program<'_>) -> impl Iterator<Item = Named<'_>> {
    let mut numbers = HashMap::default();
    program.rules().map(move |rule| {
        let next = numbers.len() as u32;
        Named { rule, name_number: *numbers.entry(rule.name_term()).or_insert(next) }
    })
}

impl<'p> Lister<'_, 'p> {
    fn add(&mut self, pair: Pair<'p>) -> Result<(), Stop> {
        self.pairs.push(pair);
        if self.pairs.len() > self.limits.ground_size {
            let is_read = self.reads.words.contains_key(&pair.word);
            let word = if is_read { pair.word } else { Word::Prec };
            return Err(too_many_rows(word, self.reads, &self.limits));
        }
        check(self.out)
    }

    fn ordered_rules(&mut self) -> Result<(), Stop> {
        let mut rules: Vec<Named<'p>> = named_rules(self.program).collect();
        rules.sort_by_key(|named| named.name_number);
        // Rules that share a name have the same superiors.
        for lowers in rules.chunk_by(|a, b| a.name_number == b.name_number) {
            check(self.out)?;
            for (higher, when) in lowers[0].rule.superiors() {
                for lower in lowers {
                    self.add(Pair { word: Word::MayPrefer, lower: lower.rule, higher, when })?;
                }
            }
        }
        Ok(())
    }

    fn rivals(&mut self) -> Result<(), Stop> {
        let mut heads = Vec::new();
        for named in named_rules(self.program) {
            for literal in named.rule.head() {
                if let Some(opposite) = self.program.complement(literal) {
                    heads.push(HeadOf { literal, opposite, named });
                }
            }
        }
        let key = |head: &HeadOf<'_>| (head.literal, head.named.name_number);
        heads.sort_by_key(key);

        // Rules that share head and name are compared once.
        let groups: Vec<&[HeadOf<'p>]> = heads.chunk_by(|a, b| key(a) == key(b)).collect();
        let literals: Vec<Atom> = groups.iter().map(|group| group[0].literal).collect();
        for &lowers in &groups {
            let opposite = lowers[0].opposite;
            let first = literals.partition_point(|&literal| literal < opposite);
            for highers in groups[first..].iter().take_while(|group| group[0].literal == opposite) {
                self.add_rivals(lowers, highers)?;
            }
        }
        Ok(())
    }

    /// All of `lowers` have one name, and so have all of `highers`.
    fn add_rivals(&mut self, lowers: &[HeadOf<'p>], highers: &[HeadOf<'p>]) -> Result<(), Stop> {
        check(self.out)?;
        let names = [lowers, highers].map(|group| group[0].named.rule.name_term());
        let [Some(lower_name), Some(higher_name)] = names else { return Ok(()) };
        let when = match self.out.outranks(lower_name, higher_name) {
            Outranks::Never => return Ok(()),
            Outranks::Always => None,
            Outranks::When(preference) => Some(preference),
        };
        for lower in lowers.iter().map(|head| head.named.rule) {
            for higher in highers.iter().map(|head| head.named.rule) {
                self.add(Pair { word: Word::Rival, lower, higher, when })?;
            }
        }
        Ok(())
    }
}
