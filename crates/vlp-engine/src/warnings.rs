//! The warnings of one request.

use std::cell::RefCell;

use vlp_ir::{Diagnostic, Predicate};

pub struct Warnings {
    /// Each with the predicate whose facts would make it moot.
    of_program: Vec<(Option<Predicate>, Diagnostic)>,
    /// Strategies run on a shared request.
    of_strategies: RefCell<Vec<Diagnostic>>,
}

impl Warnings {
    pub fn new(of_program: Vec<(Option<Predicate>, Diagnostic)>) -> Self {
        Self { of_program, of_strategies: RefCell::default() }
    }

    /// Drops the warnings that nothing derives a predicate, where the query gives its facts.
    pub fn drop_moot(&mut self, is_given: impl Fn(Predicate) -> bool) {
        self.of_program.retain(|(undefined, _)| !undefined.is_some_and(&is_given));
    }

    pub fn add_of_facts(&mut self, warnings: Vec<Diagnostic>) {
        self.of_program.extend(warnings.into_iter().map(|warning| (None, warning)));
    }

    /// A request may translate many times, so a warning is dropped if it is known or if its
    /// position has one.
    pub fn add_of_strategy(&self, warning: &Diagnostic) {
        let repeats = |known: &Diagnostic| {
            known == warning || known.position.is_some() && known.position == warning.position
        };
        let mut of_strategies = self.of_strategies.borrow_mut();
        let is_of_program = self.of_program.iter().any(|(_, known)| known == warning);
        if !is_of_program && !of_strategies.iter().any(repeats) {
            of_strategies.push(warning.clone());
        }
    }

    pub fn to_vec(&self) -> Vec<Diagnostic> {
        let of_program = self.of_program.iter().map(|(_, warning)| warning);
        of_program.chain(self.of_strategies.borrow().iter()).cloned().collect()
    }
}
