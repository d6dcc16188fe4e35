//! For each atom, the rules to try again when its truth changes.

use vlp_ir::{Atom, RuleId, Worklist};

/// Linked lists in one vector, so that an atom needs no allocation of its own.
pub struct Watches {
    /// By atom, the place of its newest entry.
    newest: Vec<u32>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    rule: RuleId,
    older: u32,
}

const END: u32 = u32::MAX;

impl Watches {
    pub fn new(atoms: usize) -> Self {
        Self { newest: vec![END; atoms], entries: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn add(&mut self, atom: Atom, rule: RuleId) {
        let older = self.newest[atom.index()];
        self.newest[atom.index()] = self.entries.len() as u32;
        self.entries.push(Entry { rule, older });
    }

    /// Moves the rules that watch the atom to the worklist.
    pub fn wake(&mut self, atom: Atom, worklist: &mut Worklist) {
        // Tags are numbered after the program's atoms, and nothing watches them.
        let Some(newest) = self.newest.get_mut(atom.index()) else { return };
        let mut place = *newest;
        *newest = END;
        while place != END {
            let entry = self.entries[place as usize];
            worklist.push(entry.rule.0 as usize);
            place = entry.older;
        }
    }
}
