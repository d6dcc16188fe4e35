//! The queue of a fixpoint computation.

use std::collections::VecDeque;

/// A first-in, first-out queue of dense ids, which holds each at most once at a time.
#[derive(Clone, Default)]
pub struct Worklist {
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl Worklist {
    /// An empty list for the ids below `count`.
    pub fn new(count: usize) -> Self {
        Self { queue: VecDeque::new(), is_queued: vec![false; count] }
    }

    /// A list of all ids below `count`, the least first.
    pub fn full(count: usize) -> Self {
        Self { queue: (0..count as u32).collect(), is_queued: vec![true; count] }
    }

    /// Does nothing if the id is already in the list.
    #[inline]
    pub fn push(&mut self, id: usize) {
        if !self.is_queued[id] {
            self.is_queued[id] = true;
            self.queue.push_back(id as u32);
        }
    }

    /// Takes the oldest id, which may then be pushed again.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let id = self.queue.pop_front()? as usize;
        self.is_queued[id] = false;
        Some(id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_queued_once_until_it_is_taken() {
        let mut list = Worklist::full(2);
        list.push(0);
        assert_eq!(list.pop(), Some(0));
        list.push(0);
        assert_eq!([list.pop(), list.pop(), list.pop()], [Some(1), Some(0), None]);
    }
}
