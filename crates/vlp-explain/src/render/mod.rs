//! Explanations and comparisons as text, JSON and Graphviz.

mod dot;
mod json;
mod table;
mod text;
mod tree;
