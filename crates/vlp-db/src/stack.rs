//! Passes over terms recurse, as deeply as the depth limit allows. These give them the stack.

use std::ops::{Deref, DerefMut};

use vlp_ir::Limits;

const BYTES_PER_LEVEL: usize = 2 << 10;

/// Runs `work` on a stack that is large enough, which is the current one if it has room.
pub fn with_stack<T>(limits: &Limits, work: impl FnOnce() -> T) -> T {
    let needed = (1 << 20) + limits.depth as usize * BYTES_PER_LEVEL;
    stacker::maybe_grow(needed, needed + (32 << 20), work)
}

/// A value with syntax trees in it, which can be dropped on any thread.
pub struct Deep<T> {
    value: Vec<T>,
    limits: Limits,
}

impl<T> Deep<T> {
    pub fn new(value: T, limits: Limits) -> Self {
        Self { value: vec![value], limits }
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value[0]
    }
}

impl<T> DerefMut for Deep<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value[0]
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        with_stack(&self.limits, || self.value.clear());
    }
}
