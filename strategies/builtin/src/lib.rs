//! The strategies of Delgrande, Schaub and Tompits, "A Framework for Compiling Preferences in
//! Logic Programs". The schema names are the paper's.

mod mirror;
mod plain;
mod prescriptive;

use std::sync::Arc;

use vlp_strategy::{Effect, Error, Program, Promise, Sink, Strategy};

/// The eight strategies, the default first.
pub fn all() -> impl Iterator<Item = Arc<dyn Strategy>> {
    BUILT_IN.into_iter().map(|strategy| Arc::new(strategy) as Arc<dyn Strategy>)
}

struct BuiltIn {
    name: &'static str,
    summary: &'static str,
    promise: Promise,
    effect: Effect,
    translate: for<'p> fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error>,
}

const BUILT_IN: [BuiltIn; 8] = [
    BuiltIn {
        name: "dst",
        summary: "a rule waits until each higher rule is applied or blocked (the default)",
        promise: Promise::WithinDst,
        effect: Effect::Selects { strictness: 50 },
        translate: prescriptive::dst,
    },
    BuiltIn {
        name: "wzl",
        summary: "as dst, or until the higher rule's head is derived (Wang, Zhou and Lin)",
        promise: Promise::WithinWzl,
        effect: Effect::Selects { strictness: 40 },
        translate: prescriptive::wzl,
    },
    BuiltIn {
        name: "be",
        summary: "guess an answer set, then rebuild it in order, prerequisites given (Brewka and Eiter)",
        promise: Promise::WithinBe,
        effect: Effect::Selects { strictness: 10 },
        translate: mirror::be,
    },
    BuiltIn {
        name: "be-prescriptive",
        summary: "as be, but preferences must be rebuilt before they count",
        promise: Promise::WithinBe,
        effect: Effect::Selects { strictness: 20 },
        translate: mirror::be_prescriptive,
    },
    BuiltIn {
        name: "dst-descriptive",
        summary: "as dst, but preferences are read from the answer set",
        promise: Promise::WithinDst,
        effect: Effect::Selects { strictness: 30 },
        translate: mirror::dst_descriptive,
    },
    BuiltIn {
        name: "wta",
        summary: "winner takes all: a rule applies only if every higher rule is blocked",
        promise: Promise::InTurn,
        effect: Effect::Alters,
        translate: prescriptive::wta,
    },
    BuiltIn {
        name: "inherit",
        summary: "a rule applies only if every higher rule lacks a prerequisite",
        promise: Promise::InTurn,
        effect: Effect::Alters,
        translate: prescriptive::inherit,
    },
    BuiltIn {
        name: "none",
        summary: "plain answer sets: the order makes no rule wait",
        promise: Promise::InTurn,
        effect: Effect::KeepsAll,
        translate: plain::none,
    },
];

impl Strategy for BuiltIn {
    fn name(&self) -> &str {
        self.name
    }

    fn summary(&self) -> &str {
        self.summary
    }

    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
        (self.translate)(program, out)
    }

    fn promise(&self) -> Promise {
        self.promise
    }

    fn effect(&self) -> Effect {
        self.effect
    }
}
