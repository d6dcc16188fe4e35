//! Which shortcuts the join may take. None changes the atoms and rules that it finds.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JoinOptions {
    /// A plan that wastes work is replaced by one that looks at the rows.
    pub adapts: bool,
    /// Rules that make facts from facts run in a loop of their own.
    pub has_datalog_loop: bool,
    /// Threads for that loop, or 0 for one on each core. The result is the same for any number.
    pub threads: usize,
    /// The matches from which a shortcut pays. Tests lower it, to reach every path.
    pub threshold: usize,
}

impl Default for JoinOptions {
    fn default() -> Self {
        Self { adapts: true, has_datalog_loop: true, threads: 0, threshold: 20_000 }
    }
}
