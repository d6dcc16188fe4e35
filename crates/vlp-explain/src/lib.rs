//! Explains answer sets, and the lack of them.
