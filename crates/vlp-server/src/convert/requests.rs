//! From requests to what the engine and the store are asked.
//!
//! Protobuf has no way to share fields between messages, so macros read those that recur.

use std::sync::Arc;
use std::time::Duration;

use vlp_engine::{Emit, Fact, Query, Reasoning};
use vlp_explain::Question;
use vlp_proto::v1 as wire;
use vlp_proto::v1::explain_request;
use vlp_store::{File, Put};

use super::facts;
use crate::refusal::Refusal;

/// The fields that all requests about a program have.
pub struct Program {
    pub rule_base: String,
    pub sources: Vec<Arc<File>>,
    pub facts: String,
    pub structured_facts: StructuredFacts,
    pub constants: Vec<String>,
}

/// There may be many, so they are converted on the request's own thread.
pub struct StructuredFacts {
    terms: Vec<wire::Term>,
    preferences: Vec<wire::Preference>,
}

/// Either kind of request to solve. A bad field is refused only once the call is admitted.
pub struct Solve {
    pub program: Program,
    pub query: Query,
    pub reasoning: Result<Reasoning, Refusal>,
    pub time_limit: Result<Option<Duration>, Refusal>,
    pub omit_terms: bool,
    pub list_costliest_rules: bool,
}

pub struct Compile {
    pub program: Program,
    /// It has one strategy.
    pub query: Query,
    pub output: Output,
}

#[derive(Clone, Copy)]
pub enum Output {
    Translation(Emit),
    GroundProgram,
}

pub struct Explain {
    pub program: Program,
    pub query: Query,
    pub question: Question,
    pub rendering: wire::Rendering,
}

macro_rules! program {
    ($request:ident) => {
        Program {
            rule_base: $request.rule_base,
            sources: $request.sources.into_iter().map(inline_source).collect(),
            facts: $request.facts,
            structured_facts: StructuredFacts {
                terms: $request.fact_terms,
                preferences: $request.preferences,
            },
            constants: $request.constants,
        }
    };
}

/// A query with the request's options for the translation.
macro_rules! translation {
    ($request:ident) => {{
        let mut query = Query::default();
        query.show_preferences = $request.show_preferences;
        query.show_tags = $request.show_tags;
        query.flatten = $request.flatten;
        query.literal = $request.literal;
        query
    }};
}

macro_rules! solve {
    ($request:ident) => {{
        let mut query = translation!($request);
        query.strategies = $request.strategies;
        query.threads = $request.threads as usize;
        if let Some(most) = $request.max_models {
            query.models = most as usize;
        }
        Solve {
            program: program!($request),
            query,
            reasoning: reasoning($request.reasoning),
            time_limit: time_limit($request.time_limit),
            omit_terms: $request.omit_terms,
            list_costliest_rules: $request.list_costliest_rules,
        }
    }};
}

impl StructuredFacts {
    pub fn into_values(self) -> Result<Vec<Fact>, Refusal> {
        facts::facts(self.terms, self.preferences)
    }
}

pub fn solve(request: wire::SolveRequest) -> Solve {
    solve!(request)
}

pub fn stream_solve(request: wire::StreamSolveRequest) -> Solve {
    solve!(request)
}

pub fn check(request: wire::CheckRequest) -> Program {
    program!(request)
}

pub fn compile(request: wire::CompileRequest) -> Result<Compile, Refusal> {
    let output = match known("emit", request.emit)? {
        wire::Emit::Unspecified | wire::Emit::Clingo => Output::Translation(Emit::Clingo),
        wire::Emit::Dlv => Output::Translation(Emit::Dlv),
        wire::Emit::Smodels => Output::Translation(Emit::Smodels),
        wire::Emit::Aspif => Output::Translation(Emit::Aspif),
        wire::Emit::Ground => Output::GroundProgram,
    };
    let mut query = translation!(request);
    let strategy = if request.strategy.is_empty() { "dst".to_owned() } else { request.strategy };
    query.strategies = vec![strategy];
    Ok(Compile { program: program!(request), query, output })
}

pub fn explain(request: wire::ExplainRequest) -> Result<Explain, Refusal> {
    let rendering = known("rendering", request.rendering)?;
    let mut question = match request.question {
        Some(explain_request::Question::Why(literal)) => Question::why(literal),
        Some(explain_request::Question::WhyNot(literal)) => Question::why_not(literal),
        None => Question::overview(),
    };
    question = question.answer_set(request.answer_set as usize).depth(request.depth as usize);
    if let Some(width) = request.width {
        question = question.width(width as usize);
    }
    let mut query = Query::default();
    query.strategies = request.strategies;
    Ok(Explain { program: program!(request), query, question, rendering })
}

pub fn put(request: wire::PutRuleBaseRequest) -> Put {
    let wire::PutRuleBaseRequest { name, sources, expected_revision, validate_only } = request;
    let sources = sources.into_iter().map(|source| File::new(source.name, source.content));
    Put { name, sources: sources.collect(), expected_revision, validate_only }
}

fn inline_source(source: wire::Source) -> Arc<File> {
    let name = if source.name.is_empty() { "<text>".to_owned() } else { source.name };
    Arc::new(File::new(name, source.content))
}

fn reasoning(number: i32) -> Result<Reasoning, Refusal> {
    Ok(match known("reasoning", number)? {
        wire::Reasoning::Unspecified => Reasoning::Enumerate,
        wire::Reasoning::Brave => Reasoning::Brave,
        wire::Reasoning::Cautious => Reasoning::Cautious,
    })
}

/// Zero is no limit.
fn time_limit(sent: Option<prost_types::Duration>) -> Result<Option<Duration>, Refusal> {
    match Duration::try_from(sent.unwrap_or_default()) {
        Ok(Duration::ZERO) => Ok(None),
        Ok(limit) => Ok(Some(limit)),
        Err(_) => Err(Refusal::invalid("`time_limit` is negative")),
    }
}

/// The variant that an enum field holds.
fn known<T: TryFrom<i32>>(field: &str, number: i32) -> Result<T, Refusal> {
    T::try_from(number)
        .map_err(|_| Refusal::invalid(format!("`{field}` has a value that is not known")))
}
