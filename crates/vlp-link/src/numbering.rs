//! The program under construction, and the ids that terms have in it.
//!
//! The grounder speaks of atoms, names and formulas as terms. Each gets the next free id when it
//! is first asked for, so a program has ids for just what it mentions. A formula, which stands for
//! an aggregate or a conditional literal, gets an auxiliary atom and the rules that define it.

use vlp_ground::{Context, Grounding};
use vlp_ir::{
    Atom, AtomName, HashMap, Lit, Name, Predicate, Problem, Program, SourceId, Span, Stop, Term,
    WeightRule,
};
use vlp_rules::pattern::Tuple;

use crate::term_map::{Coverage, TermMap};

pub struct Numbering<'a, 'c> {
    pub grounding: &'a Grounding,
    pub cx: &'a mut Context<'c>,
    pub program: Program,
    /// The source of the instance that was linked last, which errors point to.
    pub source: Option<SourceId>,
    /// The non-monotone formulas that have been met.
    pub non_monotone: Vec<NonMonotone>,
    atom_of: TermMap,
    name_of: TermMap,
    denials: HashMap<(Name, Name), Denial>,
}

/// The atom `neg (lower < higher)`.
#[derive(Clone, Copy)]
pub struct Denial {
    pub atom: Atom,
    pub lower: Name,
    pub higher: Name,
    /// Whether a rule or a fact has it as its head. If not, only antisymmetry derives it.
    pub is_stated: bool,
}

/// A formula that some literals help and others hinder, or a disjunction with conditions.
pub struct NonMonotone {
    pub atom: Atom,
    /// Empty for a disjunction, which is helped by its own atoms.
    pub helping: Vec<Lit>,
    pub hindering: Vec<Lit>,
    /// The atoms of a disjunction.
    pub heads: Vec<Lit>,
    pub source: Option<SourceId>,
}

impl<'a, 'c> Numbering<'a, 'c> {
    pub fn new(grounding: &'a Grounding, coverage: Coverage, cx: &'a mut Context<'c>) -> Self {
        Self {
            grounding,
            program: Program::default(),
            source: None,
            non_monotone: Vec::new(),
            atom_of: TermMap::new(coverage, cx.terms),
            name_of: TermMap::new(coverage, cx.terms),
            denials: HashMap::default(),
            cx,
        }
    }

    /// Reports progress, and stops if the work is cancelled or the program has grown too large.
    pub fn check_limits(&self) -> Result<(), Stop> {
        let size = self.program.atoms.len().max(self.program.rule_count());
        self.cx.monitor.report_size(size.max(self.grounding.size));
        if self.cx.monitor.is_cancelled() {
            Err(Stop::Cancelled)
        } else if size > self.cx.limits.ground_size {
            Err(Problem::too_large(self.cx.limits.ground_size, self.span(self.source)).into())
        } else {
            Ok(())
        }
    }

    pub fn span(&self, source: Option<SourceId>) -> Option<Span> {
        self.grounding.source.rule(source?).span
    }

    #[inline]
    pub fn is_fact(&self, atom: Atom) -> bool {
        self.program.is_fact[atom.index()]
    }

    #[inline]
    pub fn make_fact(&mut self, atom: Atom) {
        self.program.is_fact[atom.index()] = true;
    }

    #[inline]
    pub fn name(&mut self, term: Term) -> Name {
        if let Some(id) = self.name_of.get(term) {
            return Name(id);
        }
        let id = self.program.order.names.len() as u32;
        self.program.order.names.push(term);
        self.name_of.insert(term, id);
        Name(id)
    }

    /// The atom `(lower < higher)`.
    pub fn pair(&mut self, lower: Name, higher: Name) -> Atom {
        if let Some(&atom) = self.program.order.pairs.get(&(lower, higher)) {
            return atom;
        }
        let atom = self.program.add_atom(AtomName::Preference { lower, higher, negated: false });
        self.program.order.pairs.insert((lower, higher), atom);
        atom
    }

    pub fn denial(&mut self, lower: Name, higher: Name) -> &mut Denial {
        self.denials.entry((lower, higher)).or_insert_with(|| {
            let atom = self.program.add_atom(AtomName::Preference { lower, higher, negated: true });
            Denial { atom, lower, higher, is_stated: false }
        })
    }

    /// In the order of their atoms.
    pub fn denials(&self) -> Vec<Denial> {
        let mut denials: Vec<Denial> = self.denials.values().copied().collect();
        denials.sort_unstable_by_key(|denial| denial.atom);
        denials
    }

    /// The atom for a ground atom or a formula.
    #[inline]
    pub fn atom(&mut self, term: Term) -> Atom {
        if let Some(id) = self.atom_of.get(term) {
            return Atom(id);
        }
        let atom = self.new_atom(term);
        self.atom_of.insert(term, atom.0);
        atom
    }

    /// A literal that holds just if the formula does.
    pub fn literal(&mut self, formula: Term) -> Lit {
        match self.cx.terms.as_atom(formula) {
            Some((connective, &[inner])) if connective.name == Term::NOT => !self.atom(inner).pos(),
            _ => self.atom(formula).pos(),
        }
    }

    fn new_atom(&mut self, term: Term) -> Atom {
        let atom = match self.cx.terms.as_atom(term) {
            Some((Predicate { name: Term::PREC, negated, .. }, &[lower, higher])) => {
                let (lower, higher) = (self.name(lower), self.name(higher));
                if negated { self.denial(lower, higher).atom } else { self.pair(lower, higher) }
            }
            Some((connective, args)) if connective.name.is_connective() => {
                return self.define_formula(connective.name, &Tuple::from_slice(args));
            }
            _ => self.program.add_atom(AtomName::Literal(term)),
        };
        if self.grounding.is_fact(term, self.cx.terms) {
            self.make_fact(atom);
        }
        atom
    }

    fn define_formula(&mut self, connective: Term, args: &[Term]) -> Atom {
        let atom = self.program.add_atom(AtomName::Auxiliary);
        match (connective, args) {
            (Term::NOT, &[inner]) => {
                let inner = self.atom(inner);
                self.program.definitions.normal(atom, [!inner.pos()]);
            }
            (Term::AND, _) => {
                let body = self.literals(args);
                self.program.definitions.normal(atom, body);
            }
            (Term::OR, _) => {
                for alternative in self.literals(args) {
                    self.program.definitions.normal(atom, [alternative]);
                }
            }
            (Term::SUM, &[bound, list]) => {
                // The list has a weight, then its formula, and so on.
                let list = self.cx.terms.args(list).to_vec();
                let mut body = Vec::with_capacity(list.len() / 2);
                for &[weight, formula] in list.as_chunks().0 {
                    body.push((self.literal(formula), self.number(weight)));
                }
                let bound = self.number(bound);
                self.program.definitions.weighted.push(WeightRule { head: atom, bound, body });
            }
            (Term::CONVEX, &[formula, helping, hindering]) => {
                let inner = self.literal(formula);
                self.program.definitions.normal(atom, [inner]);
                let helping = self.literals(&Tuple::from_slice(self.cx.terms.args(helping)));
                let hindering = self.literals(&Tuple::from_slice(self.cx.terms.args(hindering)));
                let (heads, source) = (Vec::new(), self.source);
                self.non_monotone.push(NonMonotone { atom, helping, hindering, heads, source });
            }
            // An atom without rules is false.
            _ => {}
        }
        atom
    }

    fn literals(&mut self, formulas: &[Term]) -> Vec<Lit> {
        formulas.iter().map(|&formula| self.literal(formula)).collect()
    }

    fn number(&self, term: Term) -> i32 {
        self.cx.terms.as_number(term).unwrap_or(0)
    }
}
