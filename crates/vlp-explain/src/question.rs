//! What is asked, and how much of the answer is wanted.

/// What [`crate::explain`] is asked. Where there is no answer set, it explains that instead.
#[derive(Clone, Debug)]
pub struct Question {
    /// The literal, and whether it is taken to hold.
    pub(crate) literal: Option<(String, bool)>,
    pub(crate) answer_set: Option<usize>,
    pub(crate) depth: usize,
    pub(crate) width: usize,
}

impl Question {
    /// How many alternatives are listed in one place, unless [`Question::width`] says otherwise.
    /// A list that is cut ends in a note that says so.
    pub const DEFAULT_WIDTH: usize = 50;

    /// How each conflict between rules was settled.
    pub fn overview() -> Self {
        Self { literal: None, answer_set: None, depth: usize::MAX, width: Self::DEFAULT_WIDTH }
    }

    /// Why a ground literal or preference holds. If it does not, the answer says why not.
    pub fn why(literal: impl Into<String>) -> Self {
        Self { literal: Some((literal.into(), true)), ..Self::overview() }
    }

    /// Why a ground literal or preference does not hold. If it does, the answer says why.
    pub fn why_not(literal: impl Into<String>) -> Self {
        Self { literal: Some((literal.into(), false)), ..Self::overview() }
    }

    /// Asks about this answer set, counted from 1. With 0, the default, it is the first one,
    /// unless the literal is as the question says only in another.
    pub fn answer_set(self, number: usize) -> Self {
        Self { answer_set: (number > 0).then_some(number), ..self }
    }

    /// Goes at most this many links down from a root. 0, the default, is no limit.
    pub fn depth(self, links: usize) -> Self {
        Self { depth: if links == 0 { usize::MAX } else { links }, ..self }
    }

    /// Lists at most this many conflicts, instances of a rule, elements of an aggregate or steps
    /// of the order in one place. 0 is no limit.
    pub fn width(self, items: usize) -> Self {
        Self { width: if items == 0 { usize::MAX } else { items }, ..self }
    }
}
