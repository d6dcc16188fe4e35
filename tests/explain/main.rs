//! Tests of the explain.
