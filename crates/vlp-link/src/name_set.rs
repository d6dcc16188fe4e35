//! A set of names that is emptied in constant time, for one graph search after another.

use vlp_ir::Name;

pub struct NameSet {
    /// By name, the generation in which it was last inserted.
    inserted_in: Vec<u32>,
    generation: u32,
}

impl NameSet {
    pub fn new(names: usize) -> Self {
        Self { inserted_in: vec![0; names], generation: 1 }
    }

    pub fn clear(&mut self) {
        self.generation += 1;
    }

    /// Says whether the name is new.
    pub fn insert(&mut self, name: Name) -> bool {
        let is_new = !self.contains(name);
        self.inserted_in[name.index()] = self.generation;
        is_new
    }

    pub fn contains(&self, name: Name) -> bool {
        self.inserted_in[name.index()] == self.generation
    }
}
