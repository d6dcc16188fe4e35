//! Snapshots of what is said about the paper's examples.

use vlp::explain::{Question, compare};

use crate::{Case, query};

#[test]
fn the_examples_of_the_paper() {
    for line in include_str!("../cli/conformance/paper.jsonl").lines() {
        let example: serde_json::Value = serde_json::from_str(line).unwrap();
        let [id, text] = ["id", "program"].map(|key| example[key].as_str().unwrap());
        let case = Case::new(text);
        let table =
            compare(&case.engine, &case.base, &query("dst,wzl,be,wta,inherit,none")).unwrap();
        let overview = case.explain("dst", Question::overview());
        insta::assert_snapshot!(id, format!("{text}\n{overview}\n{table}"));
    }
}

#[test]
fn the_ship_mortgage_in_each_format() {
    let case = Case::new(include_str!("../../examples/legal.vlp"));
    let explanation = case.explain("dst", Question::why_not("perfected"));
    insta::assert_snapshot!("why-not-perfected", explanation);
    insta::assert_snapshot!("why-not-perfected-dot", explanation.to_dot());
    let shallow = case.explain("dst", Question::why("neg perfected").depth(2));
    insta::assert_snapshot!(
        "why-unperfected-json",
        shallow.to_json().replace("{\"bindings", "\n{\"bindings")
    );
}
