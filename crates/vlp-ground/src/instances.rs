//! The ground rules of a component, packed. Atoms and formulas are terms.

use vlp_ir::Term;

#[derive(Default)]
pub struct Instances {
    headers: Vec<Header>,
    terms: Vec<Term>,
    /// What they count towards the size limit.
    pub(crate) size: usize,
}

/// How many instances there were at some moment.
pub struct Checkpoint {
    count: usize,
    terms: usize,
    size: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Instance<'a> {
    /// The rule's place in its component.
    pub rule: u32,
    pub name: Option<Term>,
    /// What the bounds of a choice demand.
    pub bounds: Option<Term>,
    /// Atoms, or `$if(atom, condition)`.
    pub head: &'a [Term],
    /// Prerequisites that are facts. Only named rules keep them.
    pub facts: &'a [Term],
    pub prerequisites: &'a [Term],
    pub defeaters: &'a [Term],
    pub formulas: &'a [Term],
    /// The values of the rule's variables, where the atoms above may not reveal them; otherwise
    /// empty. Only those of the global variables mean anything.
    pub bindings: &'a [Term],
}

struct Header {
    rule: u32,
    name: Term,
    bounds: Term,
    /// Where each of the six lists ends.
    ends: [u32; 6],
}

impl Instances {
    pub(crate) fn push(&mut self, instance: Instance<'_>) {
        let Instance {
            rule,
            name,
            bounds,
            head,
            facts,
            prerequisites,
            defeaters,
            formulas,
            bindings,
        } = instance;
        let ends = [head, facts, prerequisites, defeaters, formulas, bindings].map(|list| {
            list.iter().for_each(|&term| self.terms.push(term));
            self.terms.len() as u32
        });
        let [name, bounds] = [name, bounds].map(|term| term.unwrap_or(Term::NONE));
        self.headers.push(Header { rule, name, bounds, ends });
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { count: self.count(), terms: self.terms.len(), size: self.size }
    }

    /// Drops the later instances, and returns their size.
    pub(crate) fn roll_back(&mut self, to: &Checkpoint) -> usize {
        self.headers.truncate(to.count);
        self.terms.truncate(to.terms);
        std::mem::replace(&mut self.size, to.size) - to.size
    }

    pub fn count(&self) -> usize {
        self.headers.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Instance<'_> {
        let Header { rule, name, bounds, ends: [a, b, c, d, e, f] } = self.headers[index];
        let start = index.checked_sub(1).map_or(0, |before| self.headers[before].ends[5]);
        let list = |from: u32, to: u32| &self.terms[from as usize..to as usize];
        let [name, bounds] = [name, bounds].map(|term| (term != Term::NONE).then_some(term));
        Instance {
            rule,
            name,
            bounds,
            head: list(start, a),
            facts: list(a, b),
            prerequisites: list(b, c),
            defeaters: list(c, d),
            formulas: list(d, e),
            bindings: list(e, f),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Instance<'_>> {
        (0..self.count()).map(|index| self.get(index))
    }
}
