//! Plain ground facts go from tokens straight to rows of terms, without an AST.

use smallvec::SmallVec;
use vlp_ir::{HashMap, Predicate, Term, Terms};

use crate::ast::Comparison;
use crate::token::{Kind, MINUS, SHALLOW, Token, Words, eat, expect};

/// The facts of a stretch of text that holds nothing else. An edit elsewhere leaves it reusable.
#[derive(Debug, Default)]
pub struct FactRun {
    /// The length of the stretch, which ends with a full stop.
    pub bytes: usize,
    pub groups: Vec<FactGroup>,
}

#[derive(Debug)]
pub struct FactGroup {
    pub predicate: Predicate,
    /// Row after row.
    pub args: Vec<Term>,
    /// Where each fact starts and ends, from the start of the run.
    pub places: Vec<(u32, u32)>,
}

#[derive(Default)]
pub struct RunBuilder {
    run: FactRun,
    group_of: HashMap<Predicate, usize>,
    /// The group of the last fact, which is likely that of the next.
    current: usize,
}

type Args = SmallVec<[Term; 8]>;

impl RunBuilder {
    /// Takes the statement if it is a plain fact. `origin` is where the run starts.
    pub fn take(&mut self, tokens: &[Token], origin: usize, reader: &mut Reader<'_>) -> bool {
        let mut args = Args::new();
        let (Some(predicate), [first, .., last]) = (reader.fact(tokens, &mut args), tokens) else {
            return false;
        };
        let groups = &mut self.run.groups;
        if groups.get(self.current).is_none_or(|group| group.predicate != predicate) {
            self.current = *self.group_of.entry(predicate).or_insert_with(|| {
                groups.push(FactGroup { predicate, args: Vec::new(), places: Vec::new() });
                groups.len() - 1
            });
        }
        let group = &mut groups[self.current];
        group.args.extend(args.iter().copied());
        group.places.push((first.span.start - origin as u32, last.span.end - origin as u32));
        self.run.bytes = last.span.end as usize - origin;
        true
    }

    pub fn bytes(&self) -> usize {
        self.run.bytes
    }

    pub fn finish(&mut self) -> Option<FactRun> {
        (self.run.bytes > 0).then(|| std::mem::take(self).run)
    }
}

pub struct Reader<'a> {
    pub terms: &'a mut Terms,
    pub words: &'a Words,
}

impl Reader<'_> {
    fn fact(&mut self, mut tokens: &[Token], args: &mut Args) -> Option<Predicate> {
        let tokens = &mut tokens;
        let negated = eat(tokens, MINUS) || eat(tokens, Kind::Identifier(self.words.neg));
        let name = match tokens.split_off_first()?.kind {
            Kind::Open => {
                for separator in [Kind::Compare(Comparison::Less), Kind::Close] {
                    args.push(self.term(tokens, SHALLOW)?);
                    expect(tokens, separator)?;
                }
                Term::PREC
            }
            Kind::Identifier(name) if self.words.is_ordinary(name) => {
                self.arguments(tokens, args, SHALLOW)?;
                name
            }
            _ => return None,
        };
        eat(tokens, Kind::Dot).then_some(Predicate { name, arity: args.len() as u32, negated })
    }

    fn arguments(&mut self, tokens: &mut &[Token], args: &mut Args, depth: u32) -> Option<()> {
        if eat(tokens, Kind::Open) { self.list(tokens, args, depth) } else { Some(()) }
    }

    /// The terms after an opening bracket, and the closing one.
    fn list(&mut self, tokens: &mut &[Token], args: &mut Args, depth: u32) -> Option<()> {
        loop {
            args.push(self.term(tokens, depth)?);
            if !eat(tokens, Kind::Comma) {
                return expect(tokens, Kind::Close);
            }
        }
    }

    #[inline]
    fn term(&mut self, tokens: &mut &[Token], depth: u32) -> Option<Term> {
        match tokens.split_off_first()?.kind {
            Kind::Number(term, _) | Kind::String(term) => Some(term),
            Kind::Identifier(name) if tokens.first()?.kind != Kind::Open => Some(name),
            Kind::Identifier(name) => {
                let mut args = Args::new();
                self.arguments(tokens, &mut args, depth.checked_sub(1)?)?;
                Some(self.terms.function(name, false, &args))
            }
            Kind::Open => {
                let mut items = Args::new();
                self.list(tokens, &mut items, depth.checked_sub(1)?)?;
                // Brackets around one term only group it.
                (items.len() > 1).then(|| self.terms.function(Term::TUPLE, false, &items))
            }
            MINUS => match tokens.split_off_first()?.kind {
                Kind::Number(_, value) => Some(self.terms.number(value.checked_neg()?)),
                _ => None,
            },
            _ => None,
        }
    }
}
