//! Explain.

use prost::Message;
use vlp_engine::Query;
use vlp_explain::{Explanation, Node};
use vlp_proto::v1::explain_request::Question as Asked;
use vlp_proto::v1::{self as wire, ExplainRequest, ExplainResponse, Rendering};

use crate::call::Call;
use crate::convert;
use crate::question::{Question, program};
use crate::refusal::Refusal;
use crate::solving::Room;

pub async fn explain(call: &mut Call, request: ExplainRequest) -> Result<ExplainResponse, Refusal> {
    call.admit()?;
    let rendering = Rendering::try_from(request.rendering)
        .map_err(|_| Refusal::invalid("`rendering` has a value that is not known"))?;
    let mut asked = match request.question {
        Some(Asked::Why(literal)) => vlp_explain::Question::why(literal),
        Some(Asked::WhyNot(literal)) => vlp_explain::Question::why_not(literal),
        None => vlp_explain::Question::overview(),
    };
    asked = asked.answer_set(request.answer_set as usize).depth(request.depth as usize);
    if let Some(width) = request.width {
        asked = asked.width(width as usize);
    }
    let mut room = Room::new(call.daemon.config.max_reply_size);
    let work = move |question: &mut Question| {
        let base = question.load()?;
        let found = vlp_explain::explain(&question.engine, &base, &question.query, &asked)?;
        let explanation = Some(message(&found, &mut room)?);
        let text = match rendering {
            Rendering::Unspecified | Rendering::Tree => found.to_string(),
            Rendering::Json => found.to_json() + "\n",
            Rendering::Dot => found.to_dot(),
            Rendering::None => String::new(),
        };
        room.take(text.len())?;
        let reply = ExplainResponse {
            revision: question.revision.clone(),
            strategy: found.strategy().to_owned(),
            explanation,
            text,
            diagnostics: convert::diagnostics(found.diagnostics()),
        };
        Ok((reply, found.finding()))
    };
    let mut query = Query::default();
    query.strategies = request.strategies;
    let (reply, finding) = call.ask(program!(request), query, None, work).await?;
    call.decision.strategy.clone_from(&reply.strategy);
    call.decision.outcome = Some(finding.as_str().to_owned());
    Ok(reply)
}

fn message(found: &Explanation, room: &mut Room) -> Result<wire::Explanation, Refusal> {
    let places = |places: &[usize]| places.iter().map(|&place| place as u32).collect();
    let nodes =
        found.nodes().iter().map(node).map(|node| room.take(node.encoded_len()).map(|()| node));
    Ok(wire::Explanation {
        finding: value("FINDING", found.finding().as_str(), wire::Finding::from_str_name),
        summary: found.summary().to_owned(),
        answer_set: found.answer_set().unwrap_or(0) as u32,
        roots: places(found.roots()),
        nodes: nodes.collect::<Result<_, _>>()?,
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
