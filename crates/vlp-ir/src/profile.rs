//! Which rule is being grounded, and what each has cost.
//!
//! The grounder knows a rule only by its number in its component, since components hold no
//! positions. So its caller first says which statements the numbers stand for. Rules that lowering
//! made of one statement have the same span, and are added up.

use std::cmp::Reverse;
use std::ops::AddAssign;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::HashMap;
use crate::diagnostic::{FileId, Position, Span, position, printable};

/// The grounder writes it, and any thread may read it, also after grounding has failed.
#[derive(Default)]
pub struct Profile {
    /// The rule of the current component that ran last.
    running: AtomicU32,
    ledger: Mutex<Ledger>,
}

/// What grounding a rule has taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct RuleCost {
    pub time: Duration,
    /// The new facts that it has derived, and the ground rules that it has left.
    pub instances: usize,
    /// The rows that it has tried.
    pub matches: usize,
}

/// A statement, as it is shown to the user.
#[derive(Clone, Debug)]
pub struct Quote {
    pub position: Position,
    /// On one line, and cut if it is long.
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct CostlyRule {
    pub rule: Quote,
    pub cost: RuleCost,
}

#[derive(Default)]
struct Ledger {
    files: HashMap<FileId, File>,
    /// The statement of each rule of the current component. Empty between components.
    statements: Vec<Option<Span>>,
    costs: Vec<(Span, RuleCost)>,
}

#[derive(Clone)]
struct File {
    name: String,
    text: Arc<String>,
}

const NO_RULE: u32 = u32::MAX;
const MOST_LISTED: usize = 10;
const MOST_QUOTED_CHARACTERS: usize = 72;

impl Profile {
    pub fn add_file(&self, id: FileId, name: &str, text: &Arc<String>) {
        self.ledger().files.insert(id, File { name: name.to_owned(), text: text.clone() });
    }

    /// While `ground` runs, rule numbers stand for these statements. At other times they are ignored.
    pub fn during<T>(&self, statements: Vec<Option<Span>>, ground: impl FnOnce() -> T) -> T {
        self.running.store(NO_RULE, Relaxed);
        self.ledger().statements = statements;
        let result = ground();
        self.ledger().statements.clear();
        result
    }

    pub fn enter_rule(&self, number: u32) {
        self.running.store(number, Relaxed);
    }

    /// `costs` is indexed by rule number.
    pub fn add_costs(&self, costs: &[RuleCost]) {
        let ledger = &mut *self.ledger();
        for (&statement, &cost) in ledger.statements.iter().zip(costs) {
            if let Some(span) = statement {
                ledger.costs.push((span, cost));
            }
        }
    }

    /// The statement that is being grounded.
    pub fn running(&self) -> Option<Quote> {
        let statement = *self.ledger().statements.get(self.running.load(Relaxed) as usize)?;
        self.quote(statement?)
    }

    /// The statements that have taken the most time, the costliest first.
    pub fn costliest(&self) -> Vec<CostlyRule> {
        let mut totals: HashMap<Span, RuleCost> = HashMap::default();
        for &(span, cost) in &self.ledger().costs {
            *totals.entry(span).or_default() += cost;
        }
        let mut totals: Vec<(Span, RuleCost)> = totals.into_iter().collect();
        totals.retain(|(_, cost)| cost.matches > 0);
        totals.sort_unstable_by_key(|&(span, cost)| (Reverse(cost.time), span));
        let quoted = |(span, cost)| Some(CostlyRule { rule: self.quote(span)?, cost });
        totals.into_iter().filter_map(quoted).take(MOST_LISTED).collect()
    }

    fn quote(&self, span: Span) -> Option<Quote> {
        // Finding the line takes a pass over the file, for which the grounder must not wait.
        let file = self.ledger().files.get(&span.file)?.clone();
        let statement = file.text.get(span.start as usize..span.end as usize)?;
        Some(Quote { position: position(&file.name, &file.text, span), text: one_line(statement) })
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl AddAssign for RuleCost {
    fn add_assign(&mut self, other: Self) {
        self.time += other.time;
        self.instances += other.instances;
        self.matches += other.matches;
    }
}

fn one_line(statement: &str) -> String {
    let lines: Vec<&str> = statement.lines().take(MOST_QUOTED_CHARACTERS).map(str::trim).collect();
    let mut text = lines.join(" ");
    if let Some((end, _)) = text.char_indices().nth(MOST_QUOTED_CHARACTERS) {
        text.truncate(end);
        text.push('…');
    }
    printable(&text)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A profile of a file with a statement of two bytes on each line, and their spans.
    fn with_statements(count: usize) -> (Profile, Vec<Option<Span>>) {
        let profile = Profile::default();
        profile.add_file(FileId(0), "x.vlp", &Arc::new("a.\n".repeat(count)));
        let span = |line| Some(Span::new(FileId(0), 3 * line, 3 * line + 2));
        (profile, (0..count).map(span).collect())
    }

    fn cost(seconds: u64) -> RuleCost {
        RuleCost { time: Duration::from_secs(seconds), instances: 1, matches: 1 }
    }

    #[test]
    fn the_rules_of_a_statement_add_up_and_the_costliest_comes_first() {
        let (profile, spans) = with_statements(2);
        profile.during(vec![spans[0], spans[1], None], || profile.add_costs(&[3, 2, 9].map(cost)));
        profile.during(vec![spans[1]], || profile.add_costs(&[cost(2)]));
        profile.add_costs(&[cost(9)]);
        let figures = |CostlyRule { rule, cost }: CostlyRule| {
            (rule.position.line, cost.time.as_secs(), cost.instances)
        };
        let listed: Vec<_> = profile.costliest().into_iter().map(figures).collect();
        assert_eq!(listed, [(2, 4, 2), (1, 3, 1)]);
    }

    #[test]
    fn only_the_costliest_are_listed() {
        let (profile, spans) = with_statements(30);
        let costs: Vec<RuleCost> = (0..30).map(cost).collect();
        profile.during(spans, || profile.add_costs(&costs));
        let lines: Vec<u32> =
            profile.costliest().iter().map(|each| each.rule.position.line).collect();
        assert_eq!(lines, (21..=30).rev().collect::<Vec<_>>());
    }

    #[test]
    fn a_rule_runs_only_while_its_component_does() {
        let (profile, spans) = with_statements(2);
        profile.during(spans, || {
            assert!(profile.running().is_none());
            profile.enter_rule(1);
            assert_eq!(profile.running().map(|rule| rule.position.line), Some(2));
        });
        assert!(profile.running().is_none());
    }

    #[test]
    fn a_statement_is_quoted_on_one_short_and_harmless_line() {
        assert_eq!(one_line("a :-\n    b(\"\u{1b}\")."), "a :- b(\"\u{fffd}\").");
        assert_eq!(one_line(&"é".repeat(100)), "é".repeat(MOST_QUOTED_CHARACTERS) + "…");
    }
}
