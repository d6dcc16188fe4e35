//! Runs `language.cases`: each case is a title, a program, and questions that start with `?`.
//! The answers are kept in one snapshot.

use std::fmt::Write;

use vlp::explain::Question;

use crate::{Case, query};

fn answer(case: &Case, line: &str) -> String {
    let mut parts = line.split(" --").map(|part| part.split_once(' ').unwrap_or((part, "")));
    let (mut query, mut question) = (query("dst"), Question::overview());
    parts.by_ref().for_each(|(word, value)| match word {
        "overview" => {}
        "why" => question = Question::why(value),
        "why-not" => question = Question::why_not(value),
        "facts" => query.facts = value.to_owned(),
        "strategy" => query.strategies = vec![value.to_owned()],
        "answer-set" => question = question.clone().answer_set(value.parse().unwrap()),
        "depth" => question = question.clone().depth(value.parse().unwrap()),
        "width" => question = question.clone().width(value.parse().unwrap()),
        _ => panic!("no such option: {word}"),
    });
    case.ask(&query, &question).map_or_else(
        |error| format!("error: {}\n", error.diagnostics()[0].message),
        |explanation| {
            let all = [explanation.to_string(), explanation.to_json(), explanation.to_dot()];
            assert!(all.iter().all(|text| !text.contains('$')), "{explanation}");
            explanation.to_string()
        },
    )
}

#[test]
fn the_whole_language() {
    let mut transcript = String::new();
    for block in include_str!("language.cases").split("=== ").skip(1) {
        let (title, rest) = block.split_once('\n').unwrap();
        let (program, questions) = rest.split_at(rest.find("\n?").unwrap());
        let case = Case::new(program);
        writeln!(transcript, "=== {title}").unwrap();
        for line in questions.lines().filter_map(|line| line.strip_prefix("? ")) {
            writeln!(transcript, "? {line}\n{}", answer(&case, line)).unwrap();
        }
    }
    insta::assert_snapshot!("cases", transcript);
}

#[test]
fn strings_stay_text_in_every_format() {
    let literal = r#"say("\"]; x -> y [label=\"\\N &lt; % \n")"#;
    let case = Case::new(&format!("{literal}.\nbell(\"\u{1b}[2J\") :- % why\n  {literal}."));
    let explanation = case.explain("dst", Question::why("bell(\"\u{1b}[2J\")"));
    let text = explanation.to_string();
    assert!(text.contains(&format!(r#"bell("\u{{1b}}[2J") :- {literal}."#)), "{text}");

    let json: serde_json::Value = serde_json::from_str(&explanation.to_json()).unwrap();
    assert_eq!(json["nodes"][2]["subject"], literal);

    let dot = explanation.to_dot();
    let outside: String =
        dot.replace("\\\\", "").replace("\\\"", "").split('"').step_by(2).collect();
    assert_eq!(outside.matches("->").count(), 2, "{dot}");
    assert!(dot.contains("&amp;lt;") && !dot.contains('\u{1b}'), "{dot}");
}
