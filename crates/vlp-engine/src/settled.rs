//! Remembers, for each strategy, the parts of a rule base that need no search and what they show.
//! A query then solves only the other parts, and those that its facts touch.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use vlp_ir::{Atom, Program, Subject, Term};
use vlp_link::{LinkOptions, PartId, Parts};
use vlp_solve::Truth;
use vlp_strategy::{Promise, Strategy};

use crate::request::Request;
use crate::{Error, FastPath, Query};

#[derive(Default)]
pub struct Cache {
    was_asked: AtomicBool,
    entries: Mutex<Vec<Entry>>,
}

/// Nothing is settled where the rule base has no answer set on its own.
type Entry = (Arc<dyn Strategy>, Option<Arc<Settled>>);

struct Settled {
    parts: Parts,
    open: Vec<PartId>,
    shown: Vec<(PartId, Term)>,
    costs: Vec<(PartId, (i32, i64))>,
}

/// What the parts that a query leaves out add to its answers.
#[derive(Default)]
pub struct Untouched {
    pub shown: Vec<Term>,
    /// Priority and cost.
    pub costs: Vec<(i32, i64)>,
}

impl Request<'_> {
    /// Links as little of the program as the query needs.
    pub(crate) fn link_for_solving(
        &mut self,
        strategy: &Arc<dyn Strategy>,
        options: LinkOptions,
    ) -> Result<(Program, Untouched), Error> {
        let Query { show_preferences, show_tags, literal, .. } = *self.query;
        let is_usable = self.engine.uses(FastPath::Settled)
            && self.engine.uses(FastPath::Propagation)
            && strategy.promise() != Promise::Nothing;
        // A rule base that is asked once would pay for the cache and never use it.
        let pays =
            self.base.0.cache.was_asked.swap(true, Ordering::Relaxed) || self.query.has_facts();
        let is_plain = !(show_preferences || show_tags || literal || self.is_regrounded);
        let Some(settled) = (is_usable && pays && is_plain)
            .then(|| self.settled(strategy, options))
            .transpose()?
            .flatten()
        else {
            return Ok((self.link(options)?, Untouched::default()));
        };
        let (program, touched) = self.run(|grounding, find_fact, cx| {
            settled.parts.link_touched(grounding, &settled.open, find_fact, cx)
        })?;
        let shown = settled
            .shown
            .iter()
            .filter(|(part, _)| !touched.contains(part))
            .map(|&(_, term)| term)
            .collect();
        let costs = settled
            .costs
            .iter()
            .filter(|(part, _)| !touched.contains(part))
            .map(|&(_, cost)| cost)
            .collect();
        Ok((program, Untouched { shown, costs }))
    }

    fn settled(
        &self,
        strategy: &Arc<dyn Strategy>,
        options: LinkOptions,
    ) -> Result<Option<Arc<Settled>>, Error> {
        let entries = || self.base.0.cache.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let is_this = |(known, _): &Entry| Arc::ptr_eq(known, strategy);
        if let Some((_, settled)) = entries().iter().find(|entry| is_this(entry)) {
            return Ok(settled.clone());
        }
        // No lock is held meanwhile: two queries may do this twice, and neither waits for the other.
        let query = Query { cancel: crate::Cancel(self.monitor.clone()), ..Query::default() };
        let settled =
            match Request::new(self.engine, self.base, &query)?.settle(&**strategy, options) {
                Err(error) if error.kind() == crate::ErrorKind::Cancelled => return Err(error),
                // The facts of a query may cure what is wrong with the rule base alone.
                other => other.ok().flatten().map(Arc::new),
            };
        let mut entries = entries();
        entries.retain(|entry| !is_this(entry) && Arc::strong_count(&entry.0) > 1);
        entries.push((strategy.clone(), settled.clone()));
        Ok(settled)
    }

    fn settle(
        &mut self,
        strategy: &dyn Strategy,
        options: LinkOptions,
    ) -> Result<Option<Settled>, Error> {
        let (program, parts) =
            self.run(|grounding, find_fact, cx| Parts::link(grounding, find_fact, options, cx))?;
        let translated = self.translate(strategy, program, options, false)?;
        let Some(known) = self.reduce(strategy, &translated)? else { return Ok(None) };
        let (program, tagged) = (&translated.program, &translated.tagged);
        let subjects =
            (0..program.atoms.len() as u32).map(|atom| (Atom(atom), Subject::Atom(Atom(atom))));
        let subjects = subjects.chain(tagged.labelled().map(|(atom, label)| (atom, label.subject)));
        let mut open: Vec<PartId> = subjects
            .filter(|(atom, _)| !known.truth(*atom).is_settled())
            .map(|(_, subject)| parts.part_of(subject))
            .collect();
        open.sort_unstable();
        open.dedup();
        let holds_in = |atom: Atom| {
            (known.truth(atom) == Truth::Derived).then(|| parts.part_of(Subject::Atom(atom)))
        };
        let shown = program
            .shown
            .iter()
            .filter_map(|shown| Some((holds_in(shown.atom)?, shown.term)))
            .collect();
        let costs = program
            .costs
            .iter()
            .filter_map(|cost| Some((holds_in(cost.atom)?, (cost.priority, cost.weight.into()))))
            .collect();
        Ok(Some(Settled { parts, open, shown, costs }))
    }
}
