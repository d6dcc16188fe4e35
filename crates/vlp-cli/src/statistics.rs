//! What `--stats` shows, as text and as JSON.

use std::time::Duration;

use serde_json::{Value, json};
use vlp_engine::{Cancel, Stats};
use vlp_ir::CostlyRule;

#[derive(Default)]
pub struct Statistics {
    pub times: Vec<(String, Duration)>,
    pub sizes: Vec<(String, usize)>,
    pub costliest_rules: Vec<CostlyRule>,
}

impl Statistics {
    /// What has been grounded under this token so far. No more is known of work that has failed.
    pub fn of_rules(cancel: &Cancel) -> Self {
        let costliest_rules = vlp_engine::internal::monitor(cancel).costliest_rules();
        Self { costliest_rules, ..Self::default() }
    }

    pub fn with_phases(self, stats: Stats) -> Self {
        Self { times: [stats.load_times, stats.times].concat(), sizes: stats.sizes, ..self }
    }

    pub fn lines(&self) -> Vec<String> {
        let milliseconds = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1e3);
        let mut lines = Vec::new();
        for (phase, time) in &self.times {
            lines.push(format!("{phase:<24}{:>15}", milliseconds(*time)));
        }
        if !self.times.is_empty() {
            let total = self.times.iter().map(|(_, time)| *time).sum();
            lines.push(format!("{:<24}{:>15}", "total", milliseconds(total)));
        }
        for (what, size) in &self.sizes {
            lines.push(format!("{what:<24}{size:>12}"));
        }
        if !self.costliest_rules.is_empty() {
            lines.push(format!(
                "\n{:>11}{:>11}{:>12}  costliest rules",
                "time", "instances", "matches"
            ));
        }
        for CostlyRule { rule, cost } in &self.costliest_rules {
            lines.push(format!(
                "{:>11} {:>10} {:>11}  {}: {}",
                milliseconds(cost.time),
                cost.instances,
                cost.matches,
                rule.position,
                rule.text
            ));
        }
        lines
    }

    pub fn json(&self) -> Value {
        let time = |(phase, time): &(String, Duration)| json!({ "phase": phase, "seconds": time.as_secs_f64() });
        let size = |(name, count): &(String, usize)| json!({ "name": name, "count": count });
        let rule = |CostlyRule { rule, cost }: &CostlyRule| {
            json!({
                "file": rule.position.file,
                "line": rule.position.line,
                "column": rule.position.column,
                "text": rule.text,
                "seconds": cost.time.as_secs_f64(),
                "instances": cost.instances,
                "matches": cost.matches,
            })
        };
        json!({
            "times": self.times.iter().map(time).collect::<Value>(),
            "sizes": self.sizes.iter().map(size).collect::<Value>(),
            "costliest_rules": self.costliest_rules.iter().map(rule).collect::<Value>(),
        })
    }
}
