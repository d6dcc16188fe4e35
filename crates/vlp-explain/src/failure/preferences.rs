//! Blames preferences, each with the rules that can derive it.

use vlp_ir::{HashMap, Program, RuleId};

use crate::error::Result;
use crate::preference::{Pair, Preference};
use crate::story::{Story, blame};

/// Some rules of a program, by the preferences in their heads.
pub struct PreferenceRules<'p> {
    program: &'p Program,
    by_pair: HashMap<Pair, Vec<RuleId>>,
}

impl<'p> PreferenceRules<'p> {
    pub fn new(program: &'p Program, ids: impl IntoIterator<Item = RuleId>) -> Self {
        let mut by_pair: HashMap<_, Vec<_>> = HashMap::default();
        for id in ids {
            let rule = program.rule(id);
            if rule.origin.source().is_none() {
                continue;
            }
            for lit in rule.head {
                if let Some(Preference { pair, is_negated: false }) =
                    Preference::of_ground(program.atoms[lit.atom().index()], program)
                {
                    by_pair.entry(pair).or_default().push(id);
                }
            }
        }
        Self { program, by_pair }
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.by_pair.keys().copied()
    }

    /// A node for each of the preferences.
    pub fn blame(&self, story: &mut Story<'_>, pairs: &[Pair]) -> Result<Vec<usize>> {
        let mut nodes = Vec::new();
        for &pair in pairs {
            let rules = self.by_pair.get(&pair).map_or(&[][..], Vec::as_slice);
            nodes.push(blame::preference(story, pair, rules, self.program)?);
        }
        Ok(nodes)
    }
}
