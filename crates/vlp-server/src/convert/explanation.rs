//! From an explanation to its reply.

use prost::Message;
use vlp_explain::{Explanation, Node};
use vlp_proto::v1::{self as wire, Rendering};

use super::replies;
use crate::refusal::Refusal;
use crate::reply_size::ReplySize;

pub fn reply(
    found: &Explanation,
    rendering: Rendering,
    revision: &str,
    mut size: ReplySize,
) -> Result<wire::ExplainResponse, Refusal> {
    let explanation = Some(message(found, &mut size)?);
    let text = match rendering {
        Rendering::Unspecified | Rendering::Tree => found.to_string(),
        Rendering::Json => found.to_json() + "\n",
        Rendering::Dot => found.to_dot(),
        Rendering::None => String::new(),
    };
    size.add(text.len())?;
    Ok(wire::ExplainResponse {
        revision: revision.to_owned(),
        strategy: found.strategy().to_owned(),
        explanation,
        text,
        diagnostics: replies::diagnostics(found.diagnostics()),
    })
}

fn message(found: &Explanation, size: &mut ReplySize) -> Result<wire::Explanation, Refusal> {
    let places = |places: &[usize]| places.iter().map(|&place| place as u32).collect();
    let mut nodes = Vec::new();
    for node in found.nodes().iter().map(node) {
        size.add(node.encoded_len())?;
        nodes.push(node);
    }
    Ok(wire::Explanation {
        finding: value("FINDING", found.finding().as_str(), wire::Finding::from_str_name),
        summary: found.summary().to_owned(),
        answer_set: found.answer_set().unwrap_or(0) as u32,
        roots: places(found.roots()),
        nodes,
        blamed: places(found.blamed()),
        alternatives: found.alternatives().to_vec(),
    })
}

fn node(node: &Node) -> wire::Node {
    let (file, line) = node.position().unwrap_or_default();
    let links = node.links().iter().map(|link| wire::Link {
        role: value("ROLE", link.role.as_str(), wire::Role::from_str_name),
        target: link.target as u32,
    });
    wire::Node {
        kind: value("NODE_KIND", node.kind().as_str(), wire::NodeKind::from_str_name),
        text: node.text().to_owned(),
        subject: node.subject().unwrap_or_default().to_owned(),
        file: file.to_owned(),
        line,
        source: node.source().unwrap_or_default().to_owned(),
        bindings: node.bindings().iter().cloned().collect(),
        links: links.collect(),
        cut: node.is_cut(),
    }
}

/// The enums on the wire have the names that JSON has.
fn value<T: Into<i32>>(prefix: &str, name: &str, parse: fn(&str) -> Option<T>) -> i32 {
    parse(&format!("{prefix}_{}", name.to_ascii_uppercase())).map_or(0, Into::into)
}
