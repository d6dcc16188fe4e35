//! JSON. An explanation is written node by node, and nests no deeper however long its chains are.

use serde_json::{Map, Value, json};
use vlp_engine::Diagnostic;

use crate::comparison::{Comparison, Verdict};
use crate::explanation::{Explanation, Node};

impl Explanation {
    /// One JSON object, with the nodes as a flat list.
    pub fn to_json(&self) -> String {
        let mut text = json!({
            "finding": self.finding.as_str(),
            "summary": self.summary,
            "strategy": self.strategy,
            "answer_set": self.answer_set,
            "roots": self.roots,
            "blamed": self.blamed,
            "alternatives": self.alternatives,
            "diagnostics": diagnostics(&self.diagnostics),
        })
        .to_string();
        text.pop();
        text.push_str(",\"nodes\":[");
        for (id, node) in self.nodes.iter().enumerate() {
            text.push_str(if id == 0 { "" } else { "," });
            text.push_str(&object(id, node).to_string());
        }
        text + "]}"
    }
}

impl Comparison {
    /// One JSON object.
    pub fn to_json(&self) -> String {
        let rows = self.rows.iter().map(|row| {
            let literals: Vec<&str> =
                row.answer_set().literals().map(|literal| literal.text()).collect();
            let (mut accepted, mut rejected) = (Vec::new(), Map::new());
            for (name, verdict) in self.strategies.iter().zip(row.verdicts()) {
                match verdict {
                    Verdict::Accepted => accepted.push(name),
                    Verdict::Rejected(reason) => _ = rejected.insert(name.clone(), json!(reason)),
                }
            }
            json!({ "literals": literals, "accepted_by": accepted, "rejected_by": rejected })
        });
        json!({
            "strategies": self.strategies,
            "complete": self.is_complete,
            "answer_sets": rows.collect::<Value>(),
            "diagnostics": diagnostics(&self.diagnostics),
        })
        .to_string()
    }
}

fn object(id: usize, node: &Node) -> Value {
    let bindings: Map<String, Value> =
        node.bindings.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
    let links =
        node.links.iter().map(|link| json!({ "role": link.role.as_str(), "target": link.target }));
    let (file, line) = node.position().unzip();
    json!({
        "id": id,
        "kind": node.kind.as_str(),
        "text": node.text,
        "subject": node.subject,
        "file": file,
        "line": line,
        "source": node.source(),
        "bindings": bindings,
        "links": links.collect::<Value>(),
        "cut": node.is_cut,
    })
}

fn diagnostics(all: &[Diagnostic]) -> Value {
    let object = |Diagnostic { severity, message, help, position, .. }: &Diagnostic| {
        let place = position.as_ref();
        let (file, line, column) =
            (place.map(|at| &at.file), place.map(|at| at.line), place.map(|at| at.column));
        json!({ "severity": severity.to_string(), "message": message, "help": help, "file": file, "line": line, "column": column })
    };
    all.iter().map(object).collect()
}
