//! What a translation derives when the atoms of a candidate answer set are fixed.
//!
//! The least fixpoint of its reduct has what it derives, and the greatest what it would if circular
//! reasons counted. An atom in the second but not the first is *stuck*: it waits for another.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, FlatKind, Lit, RuleId, Subject, Tagged};

pub struct Fixpoints<'a> {
    pub tagged: &'a Tagged,
    /// The truth of the program's atoms. The strategy's own atoms come after those.
    pub candidate: &'a [bool],
    pub reduct: Vec<Clause>,
    /// The greatest fixpoint.
    pub supported: Vec<bool>,
    /// The least fixpoint.
    pub derived: Vec<bool>,
}

/// A rule for one atom, whose negative literals have been evaluated.
pub struct Clause {
    pub head: Atom,
    /// How much the weights of the true body atoms must add up to.
    pub bound: i64,
    pub body: Vec<(Atom, i64)>,
    pub origin: Option<RuleId>,
}

/// Rounds in which `not` on the strategy's own atoms is evaluated anew. If they still change
/// after that, no cause is named, and the output says that the search for one stopped.
const ROUNDS: usize = 64;

impl<'a> Fixpoints<'a> {
    /// None if the strategy's own atoms keep changing.
    pub fn new(tagged: &'a Tagged, candidate: &'a [bool]) -> Option<Self> {
        let supported = vec![false; tagged.atoms];
        let mut this = Self { tagged, candidate, reduct: vec![], supported, derived: vec![] };
        let negates_own_atom =
            |lit: &Lit| lit.is_negative() && lit.atom().index() >= candidate.len();
        let needs_rounds = tagged
            .rules
            .iter()
            .any(|rule| !rule.head.is_empty() && rule.body.iter().any(negates_own_atom));
        for _ in 0..ROUNDS {
            this.reduct = this.reduct();
            let supported = this.greatest();
            let is_stable = !needs_rounds || supported == this.supported;
            this.supported = supported;
            if is_stable {
                this.derived = this.least();
                return Some(this);
            }
        }
        None
    }

    /// The rule of the program that the translation's rule with this number is about.
    pub fn origin(&self, number: usize) -> Option<RuleId> {
        match self.tagged.notes.get(number)?.subject? {
            Subject::Rule(id) | Subject::Rules(id, _) => Some(id),
            _ => None,
        }
    }

    /// Whether the candidate leaves room for the atom.
    pub fn may_hold(&self, atom: Atom) -> bool {
        self.candidate.get(atom.index()) != Some(&false)
    }

    pub fn is_stuck(&self, atom: Atom) -> bool {
        self.supported[atom.index()] && !self.derived[atom.index()]
    }

    /// Whether a body literal lets its rule derive something.
    pub fn is_met(&self, lit: Lit) -> bool {
        if lit.is_negative() {
            self.is_absent(lit.atom())
        } else {
            self.derived[lit.atom().index()]
        }
    }

    /// The number and the body of each constraint that the candidate and what is derived violate.
    pub fn violated(&self) -> Vec<(usize, &'a [Lit])> {
        let is_true = |lit: &Lit| {
            let atom = lit.atom().index();
            *self.candidate.get(atom).unwrap_or(&self.derived[atom]) != lit.is_negative()
        };
        let mut violated = Vec::new();
        for (number, rule) in self.tagged.rules.iter().enumerate() {
            let is_constraint = rule.kind == FlatKind::Disjunction && rule.head.is_empty();
            if is_constraint && rule.body.iter().all(is_true) {
                violated.push((number, rule.body));
            }
        }
        violated
    }

    fn is_absent(&self, atom: Atom) -> bool {
        !self.candidate.get(atom.index()).unwrap_or(&self.supported[atom.index()])
    }

    fn reduct(&self) -> Vec<Clause> {
        let mut clauses = Vec::new();
        for (number, rule) in self.tagged.rules.iter().enumerate() {
            for head in rule.head {
                let body = rule.body.iter().map(|&lit| (lit, 1));
                let bound = rule.body.len() as i64;
                clauses.extend(self.clause(head.atom(), bound, body, self.origin(number)));
            }
        }
        for rule in &self.tagged.rules.weighted {
            let body = rule.body.iter().map(|&(lit, weight)| (lit, weight.into()));
            clauses.extend(self.clause(rule.head, rule.bound.into(), body, None));
        }
        clauses
    }

    /// None if the candidate rules out the head or the body.
    fn clause(
        &self,
        head: Atom,
        bound: i64,
        body: impl Iterator<Item = (Lit, i64)>,
        origin: Option<RuleId>,
    ) -> Option<Clause> {
        if !self.may_hold(head) {
            return None;
        }
        let mut clause = Clause { head, bound, body: Vec::new(), origin };
        for (lit, weight) in body {
            if lit.is_negative() && self.is_absent(lit.atom()) {
                clause.bound -= weight;
            } else if !lit.is_negative() && self.may_hold(lit.atom()) {
                clause.body.push((lit.atom(), weight));
            }
        }
        (clause.excess(|_| true) >= 0).then_some(clause)
    }

    /// By atom, the clauses that have it in their body, with its weight there.
    fn uses(&self) -> Groups<(usize, i64)> {
        let uses = self.reduct.iter().enumerate().flat_map(|(id, clause)| {
            clause.body.iter().map(move |&(atom, weight)| (atom.index(), (id, weight)))
        });
        Groups::new(self.tagged.atoms, uses)
    }

    fn least(&self) -> Vec<bool> {
        let uses = self.uses();
        let mut derived = vec![false; self.tagged.atoms];
        let mut lacking: Vec<i64> = self.reduct.iter().map(|clause| clause.bound).collect();
        let mut ready: Vec<usize> = (0..lacking.len()).filter(|&id| lacking[id] <= 0).collect();
        while let Some(id) = ready.pop() {
            let head = self.reduct[id].head.index();
            if derived[head] {
                continue;
            }
            derived[head] = true;
            for &(user, weight) in uses.get(head) {
                lacking[user] -= weight;
                if lacking[user] <= 0 {
                    ready.push(user);
                }
            }
        }
        derived
    }

    /// Starts from all atoms, and removes those that have no clause left.
    fn greatest(&self) -> Vec<bool> {
        let uses = self.uses();
        let mut clauses_left = vec![0_u32; self.tagged.atoms];
        for clause in &self.reduct {
            clauses_left[clause.head.index()] += 1;
        }
        let mut excess: Vec<i64> =
            self.reduct.iter().map(|clause| clause.excess(|_| true)).collect();
        let mut lost: Vec<usize> =
            (0..clauses_left.len()).filter(|&atom| clauses_left[atom] == 0).collect();
        while let Some(atom) = lost.pop() {
            for &(user, weight) in uses.get(atom) {
                let had_enough = excess[user] >= 0;
                excess[user] -= weight;
                if had_enough && excess[user] < 0 {
                    let head = self.reduct[user].head.index();
                    clauses_left[head] -= 1;
                    if clauses_left[head] == 0 {
                        lost.push(head);
                    }
                }
            }
        }
        clauses_left.into_iter().map(|count| count > 0).collect()
    }
}

impl Clause {
    /// By how much the body atoms that count outweigh the bound.
    pub fn excess(&self, counts: impl Fn(Atom) -> bool) -> i64 {
        let counted = self.body.iter().filter(|(atom, _)| counts(*atom));
        counted.map(|(_, weight)| weight).sum::<i64>() - self.bound
    }
}
