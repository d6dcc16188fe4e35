//! The program that a request is about, and how the request gets to a worker with it.

use std::sync::Arc;
use std::time::Duration;

use vlp_engine::{Cancel, Engine, Error, Query, RuleBase, Sources};
use vlp_proto::v1 as wire;

use crate::call::Call;
use crate::facts;
use crate::pool::Job;
use crate::refusal::Refusal;
use crate::store::{self, File, Revision};

/// The fields that all requests about a program have.
pub struct Program {
    pub rule_base: String,
    pub sources: Vec<wire::Source>,
    pub facts: String,
    pub fact_terms: Vec<wire::Term>,
    pub preferences: Vec<wire::Preference>,
    pub constants: Vec<String>,
}

/// Takes the [`Program`] out of a request.
macro_rules! program {
    ($request:ident) => {
        $crate::question::Program {
            rule_base: $request.rule_base,
            sources: $request.sources,
            facts: $request.facts,
            fact_terms: $request.fact_terms,
            preferences: $request.preferences,
            constants: $request.constants,
        }
    };
}
pub(crate) use program;

/// What a worker has to answer with.
pub struct Question {
    pub engine: Arc<Engine>,
    pub query: Query,
    pub revision: String,
    /// How long the request waited for a worker.
    pub queued: Duration,
    subject: Subject,
}

enum Subject {
    Stored(Arc<Revision>),
    Inline(Vec<Arc<File>>),
}

impl Call {
    /// Runs `work` on a worker. At `time_limit` the query is cancelled, and `work` still replies.
    pub async fn ask<T: Send + 'static>(
        &mut self,
        program: Program,
        mut query: Query,
        time_limit: Option<Duration>,
        work: impl FnOnce(&mut Question) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let Program { rule_base, sources, facts, fact_terms, preferences, constants } = program;
        self.decision.base = rule_base;
        let stored = match (self.decision.base.as_str(), sources.is_empty()) {
            ("", true) => return Err(Refusal::invalid("give a `rule_base` or `sources`")),
            ("", false) => None,
            (name, true) => Some(self.daemon.store.serving(name).await?),
            _ => return Err(Refusal::invalid("give a `rule_base` or `sources`, not both")),
        };
        self.decision.revision.extend(stored.iter().map(|revision| revision.id.as_str()));
        let job = Job::request(time_limit, stored.as_ref().map_or(0, |revision| revision.size));
        let (engine, started) = (self.daemon.strategies.engine(), self.started);
        let work = move |cancel: &Cancel| {
            let queued = started.elapsed();
            (query.cancel, query.constants) = (cancel.clone(), constants);
            query.facts = facts::spell(&fact_terms, &preferences, facts)?;
            let (revision, subject) = match stored {
                Some(stored) => (stored.id.clone(), Subject::Stored(stored)),
                None => {
                    let files: Vec<_> = sources.into_iter().map(inline).collect();
                    (store::hash(&files), Subject::Inline(files))
                }
            };
            let mut question = Question { engine, query, revision, queued, subject };
            Ok::<_, Refusal>((work(&mut question), question.revision))
        };
        let (result, revision) = self.daemon.workers.run(job, work).await??;
        self.decision.revision = revision;
        result
    }
}

impl Question {
    pub fn is_inline(&self) -> bool {
        matches!(self.subject, Subject::Inline(_))
    }

    /// Inline sources are grounded together with the query's facts and constants, which it then
    /// no longer has.
    pub fn load(&mut self) -> Result<RuleBase, Error> {
        let files = match &mut self.subject {
            Subject::Stored(revision) => return Ok(revision.base.clone()),
            Subject::Inline(files) => std::mem::take(files),
        };
        let mut sources = Sources::new(files.into_iter().map(|file| file.source()));
        if !self.query.facts.is_empty() {
            sources = sources.facts(&std::mem::take(&mut self.query.facts));
        }
        sources = self.query.constants.drain(..).fold(sources, Sources::constant);
        self.engine.load(sources.cancel_with(&self.query.cancel))
    }
}

fn inline(source: wire::Source) -> Arc<File> {
    let name = if source.name.is_empty() { "<text>".to_owned() } else { source.name };
    File::new(name, source.content)
}
