//! `vlp::explain`.

use vlp::explain::{
    Comparison, Explanation, Finding, Kind, Link, Node, Question, Role, Row, Verdict, compare,
    explain,
};
use vlp::{AnswerSet, Diagnostic, Engine, Error, Query, RuleBase};

const WIDTH: usize = Question::DEFAULT_WIDTH;

fn questions(literal: impl Into<String> + Clone) -> [Question; 3] {
    let _: [fn(Question, usize) -> Question; 3] =
        [Question::answer_set, Question::depth, Question::width];
    [Question::overview(), Question::why(literal.clone()), Question::why_not(literal)]
}

fn explanations(link: Link) {
    let _: fn(&Engine, &RuleBase, &Query, &Question) -> Result<Explanation, Error> = explain;
    let _: fn(&Explanation) -> Finding = Explanation::finding;
    let _: [fn(&Explanation) -> &str; 2] = [Explanation::summary, Explanation::strategy];
    let _: fn(&Explanation) -> Option<usize> = Explanation::answer_set;
    let _: [fn(&Explanation) -> &[usize]; 2] = [Explanation::roots, Explanation::blamed];
    let _: fn(&Explanation) -> &[Node] = Explanation::nodes;
    let _: fn(&Explanation) -> &[String] = Explanation::alternatives;
    let _: fn(&Explanation) -> &[Diagnostic] = Explanation::diagnostics;
    let _: [fn(&Explanation) -> String; 2] = [Explanation::to_json, Explanation::to_dot];
    let _: fn(&Node) -> Kind = Node::kind;
    let _: fn(&Node) -> &str = Node::text;
    let _: [fn(&Node) -> Option<&str>; 2] = [Node::subject, Node::source];
    let _: fn(&Node) -> Option<(&str, u32)> = Node::position;
    let _: fn(&Node) -> &[(String, String)] = Node::bindings;
    let _: fn(&Node) -> &[Link] = Node::links;
    let _: fn(&Node) -> bool = Node::is_cut;
    let _: fn(Finding) -> &'static str = Finding::as_str;
    let _: fn(Kind) -> &'static str = Kind::as_str;
    let _: fn(Role) -> &'static str = Role::as_str;
    let _: (Role, usize) = (link.role, link.target);
}

fn comparisons() {
    let _: fn(&Engine, &RuleBase, &Query) -> Result<Comparison, Error> = compare;
    let _: fn(&Comparison) -> &[String] = Comparison::strategies;
    let _: fn(&Comparison) -> &[Row] = Comparison::rows;
    let _: fn(&Comparison) -> bool = Comparison::is_complete;
    let _: fn(&Comparison) -> &[Diagnostic] = Comparison::diagnostics;
    let _: fn(&Comparison) -> String = Comparison::to_json;
    let _: fn(&Row) -> &AnswerSet = Row::answer_set;
    let _: fn(&Row) -> &[Verdict] = Row::verdicts;
}

fn variants() {
    let _ = [Finding::Holds, Finding::DoesNotHold, Finding::Conflicts];
    let _ = [Finding::RulesConflict, Finding::CyclicOrder, Finding::OrderNotKept];
    let _ = [Kind::Fact, Kind::Derived, Kind::Preference, Kind::Absent, Kind::Applied];
    let _ = [Kind::Defeated, Kind::Inapplicable, Kind::Withheld, Kind::NotChosen];
    let _ = [Kind::Waiting, Kind::Blamed, Kind::Condition, Kind::Note];
    let _ = [Role::Rule, Role::Prerequisite, Role::Defeater, Role::Condition];
    let _ = [Role::Preference, Role::Rival, Role::WaitsFor, Role::Part];
    let _ = [Verdict::Accepted, Verdict::Rejected(String::new())];
}
