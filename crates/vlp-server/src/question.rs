//! The program that a request is about, and how the request gets to a thread with it.

use std::mem::take;
use std::sync::Arc;
use std::time::Duration;

use vlp_engine::{Cancel, Engine, Error, Query, RuleBase, Sources};
use vlp_store::{File, Revision};

use crate::call::Call;
use crate::convert::requests::Program;
use crate::pool::Job;
use crate::refusal::Refusal;

/// What a request's thread has to answer with.
pub struct Question {
    pub engine: Arc<Engine>,
    pub query: Query,
    pub revision: String,
    /// How long the request waited for a thread.
    pub queued: Duration,
    rules: Rules,
}

enum Rules {
    Stored(Arc<Revision>),
    Inline(Vec<Arc<File>>),
}

/// Runs `work` on a thread of the pool. At `time_limit` the query is cancelled, and `work` still
/// replies.
pub async fn ask<T: Send + 'static>(
    call: &mut Call,
    program: Program,
    mut query: Query,
    time_limit: Option<Duration>,
    work: impl FnOnce(&mut Question) -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    let Program { rule_base, sources, facts, structured_facts, constants } = program;
    call.decision.base = rule_base;
    let rules = match (call.decision.base.as_str(), sources.is_empty()) {
        ("", true) => return Err(Refusal::invalid("give a `rule_base` or `sources`")),
        ("", false) => Rules::Inline(sources),
        (name, true) => Rules::Stored(call.daemon.store.serving(name).await?),
        _ => return Err(Refusal::invalid("give a `rule_base` or `sources`, not both")),
    };
    let mut shared_size = 0;
    if let Rules::Stored(revision) = &rules {
        call.decision.revision.clone_from(&revision.id);
        shared_size = revision.size;
    }
    let engine = call.daemon.strategies.current().engine.clone();
    let started = call.started;
    let work = move |cancel: &Cancel| {
        let queued = started.elapsed();
        query.cancel = cancel.clone();
        query.constants = constants;
        query.facts = facts;
        query.fact_values = structured_facts.into_values()?;
        let revision = match &rules {
            Rules::Stored(revision) => revision.id.clone(),
            Rules::Inline(files) => vlp_store::revision_id(files),
        };
        let mut question = Question { engine, query, revision, queued, rules };
        Ok::<_, Refusal>((work(&mut question), question.revision))
    };
    let job = Job::request(time_limit, shared_size);
    let (result, revision) = call.daemon.request_threads.run(job, work).await??;
    call.decision.revision = revision;
    result
}

impl Question {
    pub fn is_inline(&self) -> bool {
        matches!(self.rules, Rules::Inline(_))
    }

    /// Inline sources are grounded together with the query's facts and constants, which it then
    /// no longer has.
    pub fn load(&mut self) -> Result<RuleBase, Error> {
        let files = match &mut self.rules {
            Rules::Stored(revision) => return Ok(revision.base.clone()),
            Rules::Inline(files) => take(files),
        };
        let mut sources = Sources::new(files.into_iter().map(|file| file.source()));
        sources = sources.fact_values(take(&mut self.query.fact_values));
        if !self.query.facts.is_empty() {
            sources = sources.facts(&take(&mut self.query.facts));
        }
        for definition in self.query.constants.drain(..) {
            sources = sources.constant(definition);
        }
        self.engine.load(sources.cancel_with(&self.query.cancel))
    }
}
