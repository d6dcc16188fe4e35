//! Graphviz. Arrows point from a statement to what explains it.

use super::text::printable;
use crate::explanation::{Explanation, Kind, Node, Role};

/// Characters in a line of a label, and lines in a label: `dot` refuses very long strings.
/// They cost only brevity, and `…` marks the cut.
const COLUMNS: usize = 56;
const LINES: usize = 24;
const PREFERENCE: &str = "#6a3d9a";

impl Explanation {
    /// A graph for `dot`. Applied rules are green, defeated ones red and inapplicable ones grey.
    /// Preferences and the arrows to them are purple.
    pub fn to_dot(&self) -> String {
        let mut out = format!(
            "digraph explanation {{\n  graph [label={}, labelloc=t, labeljust=l, fontname=Helvetica];\n  \
             node [fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=9];\n",
            label(self.summary.lines(), 2 * COLUMNS, "\\l"),
        );
        for (id, node) in self.nodes.iter().enumerate() {
            out += &format!("  n{id} [label={}, {}];\n", caption(node), look(node));
        }
        for (id, node) in self.nodes.iter().enumerate() {
            for link in &node.links {
                let look = match link.role {
                    Role::Rule | Role::Part | Role::Prerequisite | Role::Condition => String::new(),
                    Role::Defeater => {
                        " [label=\"not\", arrowhead=odot, color=\"#b2182b\", fontcolor=\"#b2182b\"]"
                            .to_owned()
                    }
                    Role::Rival => " [label=\"rival\", style=dotted]".to_owned(),
                    Role::Preference | Role::WaitsFor => {
                        let word =
                            if link.role == Role::WaitsFor { "waits for" } else { "preference" };
                        format!(
                            " [label=\"{word}\", style=dashed, penwidth=2, color=\"{PREFERENCE}\", fontcolor=\"{PREFERENCE}\"]"
                        )
                    }
                };
                out += &format!("  n{id} -> n{}{look};\n", link.target);
            }
        }
        out + "}\n"
    }
}

fn look(node: &Node) -> String {
    let (shape, style, fill) = match node.kind {
        Kind::Applied => ("box", "filled", "#c7e9c0"),
        Kind::Defeated | Kind::Blamed => ("box", "filled", "#fcbba1"),
        Kind::Inapplicable | Kind::NotChosen => ("box", "filled", "#e0e0e0"),
        Kind::Waiting if !node.is_rule() => ("box", "rounded,filled", "#fff7d6"),
        Kind::Withheld | Kind::Waiting => ("box", "filled", "#fee391"),
        Kind::Preference => ("box", "rounded,filled", "#e2d5f0"),
        Kind::Fact | Kind::Derived => ("box", "rounded,filled", "white"),
        Kind::Absent => ("box", "rounded,dashed,filled", "white"),
        Kind::Condition | Kind::Note => ("note", "filled", "white"),
    };
    let border = if node.kind == Kind::Preference { PREFERENCE } else { "black" };
    format!("shape={shape}, style=\"{style}\", fillcolor=\"{fill}\", color=\"{border}\"")
}

fn caption(node: &Node) -> String {
    let text = format!("{}{}", node.text, if node.is_cut { " …" } else { "" });
    // A named rule is known by its name.
    let source =
        node.source().filter(|_| node.is_rule() && node.subject.is_none()).map(str::to_owned);
    let assignment = (!node.bindings.is_empty()).then(|| node.assignment());
    let place = node.position().map(|(file, line)| format!("{file}:{line}"));
    let lines: Vec<String> =
        [Some(text), source, assignment, place].into_iter().flatten().collect();
    label(lines.iter().map(String::as_str), COLUMNS, "\\n")
}

/// A quoted string in which nothing has a meaning to Graphviz but the line ends.
fn label<'t>(paragraphs: impl Iterator<Item = &'t str>, columns: usize, line_end: &str) -> String {
    let mut out = "\"".to_owned();
    for paragraph in paragraphs {
        let (mut column, mut lines) = (0, 1);
        for character in printable(paragraph).chars() {
            if column >= columns && (character == ' ' || column >= columns + columns / 2) {
                if lines == LINES {
                    out.push('…');
                    break;
                }
                out.push_str(line_end);
                (column, lines) = (0, lines + 1);
            }
            match character {
                '"' | '\\' => out.extend(['\\', character]),
                '&' => out.push_str("&amp;"),
                _ => out.push(character),
            }
            column += 1;
        }
        out.push_str(line_end);
    }
    out + "\""
}
