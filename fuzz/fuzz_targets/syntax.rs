//! Any bytes decode and parse without a panic, every problem can be shown, and neither the fact
//! path nor the reuse of an earlier version changes the result.
#![no_main]

use std::sync::Arc;

use vlp_ir::{Monitor, Terms};
use vlp_syntax::{FileId, ParseOptions, Parsed, Problem, decode, parse};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let decoded = decode(bytes.to_vec(), FileId(0));
    let text = decoded.text;
    let show = |problem: &Problem| {
        let shown = problem.locate(|_| Some(("input", text.as_str())));
        assert!(shown.position.is_some(), "no position: {shown}");
        assert!(!shown.to_string().contains('\u{1b}'), "an escape reaches the terminal");
    };
    decoded.problem.iter().for_each(show);
    if decoded.problem.is_some_and(|problem| problem.is_error()) {
        return;
    }
    let (mut terms, monitor) = (Terms::default(), Monitor::default());
    let mut read = |text: &str, fact_path, previous: Option<&Parsed>| {
        let options = ParseOptions { max_depth: 40, fact_path, previous, monitor: &monitor };
        parse(Arc::new(text.to_owned()), FileId(0), &mut terms, &options)
    };
    let plain = read(&text, false, None);
    plain.problems.iter().for_each(show);

    let mut earlier = text.clone();
    if !text.is_empty() {
        earlier.remove(text.floor_char_boundary(text.len() / 2));
    }
    let earlier = read(&earlier, true, None);
    for previous in [None, Some(&earlier)] {
        let fast = read(&text, true, previous);
        let groups = fast.facts.iter().flat_map(|(_, run)| &run.groups);
        let facts: usize = groups.map(|group| group.places.len()).sum();
        assert_eq!(fast.problems, plain.problems);
        assert_eq!(fast.statements.len() + facts, plain.statements.len());
    }
});
