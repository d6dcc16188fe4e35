//! A comparison as a table, with the reasons below it.

use std::fmt;

use super::text::printable;
use crate::comparison::{Comparison, Verdict};

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return writeln!(
                f,
                "None of these strategies has an answer set: {}.",
                self.strategies.join(", ")
            );
        }
        let digits = self.rows.len().to_string().len();
        write!(f, "{:>digits$}", "#")?;
        self.strategies.iter().try_for_each(|name| write!(f, "  {name:3}"))?;
        writeln!(f, "  answer set")?;
        for (number, row) in (1..).zip(&self.rows) {
            write!(f, "{number:>digits$}")?;
            for (name, verdict) in self.strategies.iter().zip(row.verdicts()) {
                let cell = if *verdict == Verdict::Accepted { "yes" } else { "no" };
                write!(f, "  {cell:width$}", width = name.chars().count().max(3))?;
            }
            writeln!(f, "  {}", printable(&row.answer_set().to_string()))?;
        }
        if !self.is_complete {
            writeln!(f, "There may be more answer sets.")?;
        }
        for (number, row) in (1..).zip(&self.rows) {
            let mut reasons: Vec<(&str, Vec<&str>)> = Vec::new();
            for (name, verdict) in self.strategies.iter().zip(row.verdicts()) {
                let Verdict::Rejected(reason) = verdict else { continue };
                match reasons.iter_mut().find(|(known, _)| known == reason) {
                    Some((_, names)) => names.push(name),
                    None => reasons.push((reason, vec![name])),
                }
            }
            if !reasons.is_empty() {
                writeln!(f, "\nSet {number} is rejected")?;
            }
            for (reason, names) in reasons {
                writeln!(f, "  by {}: {}.", names.join(", "), printable(reason))?;
            }
        }
        Ok(())
    }
}
