//! `vlp-proto`. Its documentation says that messages gain fields, so none is written out whole.

use std::collections::HashMap;

use tonic::codec::{CompressionEncoding, Streaming};
use tonic::metadata::errors::InvalidMetadataValue;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, Uri};
use vlp_proto::Bearer;
use vlp_proto::v1::*;

type Reply<T> = Result<tonic::Response<T>, tonic::Status>;

fn sendable<T: Send>(call: T) -> T {
    call
}

fn helpers(text: impl Into<String> + Clone, arguments: impl IntoIterator<Item = Term>) {
    let _: fn(&str) -> Result<Bearer, InvalidMetadataValue> = Bearer::new;
    let _: fn(&tonic::Status) -> Option<ErrorDetails> = ErrorDetails::from_status;
    let _: fn(i32) -> Term = Term::number;
    let _: [Term; 2] = [Term::string(text.clone()), Term::function(text, arguments)];
}

fn explanation(message: Explanation) {
    let _: i32 = message.finding;
    let _: fn(&Explanation) -> Finding = Explanation::finding;
    let _: fn(&mut Explanation, Finding) = Explanation::set_finding;
    let _: String = message.summary;
    let _: u32 = message.answer_set;
    let _: Vec<u32> = message.roots;
    let _: Vec<Node> = message.nodes;
    let _: Vec<u32> = message.blamed;
    let _: Vec<String> = message.alternatives;
}

fn node(message: Node) {
    let _: i32 = message.kind;
    let _: fn(&Node) -> NodeKind = Node::kind;
    let _: fn(&mut Node, NodeKind) = Node::set_kind;
    let _: String = message.text;
    let _: String = message.subject;
    let _: String = message.file;
    let _: u32 = message.line;
    let _: String = message.source;
    let _: HashMap<String, String> = message.bindings;
    let _: Vec<Link> = message.links;
    let _: bool = message.cut;
}

fn link(message: Link) {
    let _: i32 = message.role;
    let _: fn(&Link) -> Role = Link::role;
    let _: fn(&mut Link, Role) = Link::set_role;
    let _: u32 = message.target;
}

fn source(message: Source) {
    let _: String = message.name;
    let _: Vec<u8> = message.content;
}

fn term(message: Term) {
    let _: Option<term::Kind> = message.kind;
}

fn function(message: Function) {
    let _: String = message.name;
    let _: Vec<Term> = message.arguments;
    let _: bool = message.negated;
}

fn preference(message: Preference) {
    let _: Option<Term> = message.lower;
    let _: Option<Term> = message.higher;
}

fn diagnostic(message: Diagnostic) {
    let _: i32 = message.severity;
    let _: fn(&Diagnostic) -> Severity = Diagnostic::severity;
    let _: fn(&mut Diagnostic, Severity) = Diagnostic::set_severity;
    let _: String = message.message;
    let _: String = message.help;
    let _: Option<Position> = message.position;
}

fn position(message: Position) {
    let _: String = message.file;
    let _: u32 = message.line;
    let _: u32 = message.column;
    let _: String = message.excerpt;
}

fn error_details(message: ErrorDetails) {
    let _: Vec<Diagnostic> = message.diagnostics;
}

fn solve_request(message: SolveRequest) {
    let _: String = message.rule_base;
    let _: Vec<Source> = message.sources;
    let _: String = message.facts;
    let _: Vec<Term> = message.fact_terms;
    let _: Vec<Preference> = message.preferences;
    let _: Vec<String> = message.constants;
    let _: Vec<String> = message.strategies;
    let _: bool = message.show_preferences;
    let _: bool = message.show_tags;
    let _: bool = message.flatten;
    let _: bool = message.literal;
    let _: Option<u32> = message.max_models;
    let _: fn(&SolveRequest) -> u32 = SolveRequest::max_models;
    let _: i32 = message.reasoning;
    let _: fn(&SolveRequest) -> Reasoning = SolveRequest::reasoning;
    let _: fn(&mut SolveRequest, Reasoning) = SolveRequest::set_reasoning;
    let _: Option<prost_types::Duration> = message.time_limit;
    let _: u32 = message.threads;
    let _: bool = message.omit_terms;
}

fn solve_response(message: SolveResponse) {
    let _: String = message.revision;
    let _: String = message.strategy;
    let _: i32 = message.status;
    let _: fn(&SolveResponse) -> SolveStatus = SolveResponse::status;
    let _: fn(&mut SolveResponse, SolveStatus) = SolveResponse::set_status;
    let _: Vec<AnswerSet> = message.answer_sets;
    let _: bool = message.complete;
    let _: bool = message.more;
    let _: bool = message.interrupted;
    let _: Vec<Diagnostic> = message.diagnostics;
    let _: Vec<Timing> = message.timings;
    let _: Vec<Size> = message.sizes;
}

fn stream_solve_request(message: StreamSolveRequest) {
    let _: String = message.rule_base;
    let _: Vec<Source> = message.sources;
    let _: String = message.facts;
    let _: Vec<Term> = message.fact_terms;
    let _: Vec<Preference> = message.preferences;
    let _: Vec<String> = message.constants;
    let _: Vec<String> = message.strategies;
    let _: bool = message.show_preferences;
    let _: bool = message.show_tags;
    let _: bool = message.flatten;
    let _: bool = message.literal;
    let _: Option<u32> = message.max_models;
    let _: fn(&StreamSolveRequest) -> u32 = StreamSolveRequest::max_models;
    let _: i32 = message.reasoning;
    let _: fn(&StreamSolveRequest) -> Reasoning = StreamSolveRequest::reasoning;
    let _: fn(&mut StreamSolveRequest, Reasoning) = StreamSolveRequest::set_reasoning;
    let _: Option<prost_types::Duration> = message.time_limit;
    let _: u32 = message.threads;
    let _: bool = message.omit_terms;
}

fn stream_solve_response(message: StreamSolveResponse) {
    let _: String = message.revision;
    let _: String = message.strategy;
    let _: Option<stream_solve_response::Event> = message.event;
}

fn answer_set(message: AnswerSet) {
    let _: Vec<Literal> = message.literals;
    let _: Vec<Cost> = message.costs;
}

fn literal(message: Literal) {
    let _: String = message.text;
    let _: Option<Term> = message.term;
}

fn cost(message: Cost) {
    let _: i32 = message.priority;
    let _: i64 = message.value;
}

fn timing(message: Timing) {
    let _: String = message.phase;
    let _: Option<prost_types::Duration> = message.duration;
}

fn size(message: Size) {
    let _: String = message.name;
    let _: u64 = message.count;
}

fn compile_request(message: CompileRequest) {
    let _: String = message.rule_base;
    let _: Vec<Source> = message.sources;
    let _: String = message.facts;
    let _: Vec<Term> = message.fact_terms;
    let _: Vec<Preference> = message.preferences;
    let _: Vec<String> = message.constants;
    let _: String = message.strategy;
    let _: bool = message.show_preferences;
    let _: bool = message.show_tags;
    let _: bool = message.flatten;
    let _: bool = message.literal;
    let _: i32 = message.emit;
    let _: fn(&CompileRequest) -> Emit = CompileRequest::emit;
    let _: fn(&mut CompileRequest, Emit) = CompileRequest::set_emit;
}

fn compile_response(message: CompileResponse) {
    let _: String = message.revision;
    let _: String = message.program;
    let _: Vec<Diagnostic> = message.diagnostics;
}

fn explain_request(message: ExplainRequest) {
    let _: String = message.rule_base;
    let _: Vec<Source> = message.sources;
    let _: String = message.facts;
    let _: Vec<Term> = message.fact_terms;
    let _: Vec<Preference> = message.preferences;
    let _: Vec<String> = message.constants;
    let _: Vec<String> = message.strategies;
    let _: u32 = message.answer_set;
    let _: u32 = message.depth;
    let _: Option<u32> = message.width;
    let _: fn(&ExplainRequest) -> u32 = ExplainRequest::width;
    let _: i32 = message.rendering;
    let _: fn(&ExplainRequest) -> Rendering = ExplainRequest::rendering;
    let _: fn(&mut ExplainRequest, Rendering) = ExplainRequest::set_rendering;
    let _: Option<explain_request::Question> = message.question;
}

fn explain_response(message: ExplainResponse) {
    let _: String = message.revision;
    let _: String = message.strategy;
    let _: Option<Explanation> = message.explanation;
    let _: String = message.text;
    let _: Vec<Diagnostic> = message.diagnostics;
}

fn check_request(message: CheckRequest) {
    let _: String = message.rule_base;
    let _: Vec<Source> = message.sources;
    let _: String = message.facts;
    let _: Vec<Term> = message.fact_terms;
    let _: Vec<Preference> = message.preferences;
    let _: Vec<String> = message.constants;
}

fn check_response(message: CheckResponse) {
    let _: String = message.revision;
    let _: Vec<Diagnostic> = message.diagnostics;
}

fn list_strategies_request() -> ListStrategiesRequest {
    ListStrategiesRequest { ..Default::default() }
}

fn list_strategies_response(message: ListStrategiesResponse) {
    let _: Vec<Strategy> = message.strategies;
    let _: Vec<Diagnostic> = message.diagnostics;
}

fn strategy(message: Strategy) {
    let _: String = message.name;
    let _: String = message.summary;
    let _: String = message.revision;
}

fn rule_base(message: RuleBase) {
    let _: String = message.name;
    let _: String = message.revision;
    let _: Option<prost_types::Timestamp> = message.load_time;
    let _: Vec<Diagnostic> = message.diagnostics;
    let _: Option<LoadFailure> = message.failure;
}

fn load_failure(message: LoadFailure) {
    let _: String = message.revision;
    let _: Option<prost_types::Timestamp> = message.fail_time;
    let _: Vec<Diagnostic> = message.diagnostics;
}

fn list_rule_bases_request() -> ListRuleBasesRequest {
    ListRuleBasesRequest { ..Default::default() }
}

fn list_rule_bases_response(message: ListRuleBasesResponse) {
    let _: Vec<RuleBase> = message.rule_bases;
}

fn get_rule_base_request(message: GetRuleBaseRequest) {
    let _: String = message.name;
    let _: bool = message.omit_sources;
}

fn get_rule_base_response(message: GetRuleBaseResponse) {
    let _: Option<RuleBase> = message.rule_base;
    let _: Vec<Source> = message.sources;
    let _: Vec<Source> = message.included_sources;
}

fn put_rule_base_request(message: PutRuleBaseRequest) {
    let _: String = message.name;
    let _: Vec<Source> = message.sources;
    let _: Option<String> = message.expected_revision;
    let _: fn(&PutRuleBaseRequest) -> &str = PutRuleBaseRequest::expected_revision;
    let _: bool = message.validate_only;
}

fn put_rule_base_response(message: PutRuleBaseResponse) {
    let _: Option<RuleBase> = message.rule_base;
}

fn delete_rule_base_request(message: DeleteRuleBaseRequest) {
    let _: String = message.name;
    let _: Option<String> = message.expected_revision;
    let _: fn(&DeleteRuleBaseRequest) -> &str = DeleteRuleBaseRequest::expected_revision;
}

fn delete_rule_base_response() -> DeleteRuleBaseResponse {
    DeleteRuleBaseResponse { ..Default::default() }
}

fn reload_rule_bases_request() -> ReloadRuleBasesRequest {
    ReloadRuleBasesRequest { ..Default::default() }
}

fn reload_rule_bases_response(message: ReloadRuleBasesResponse) {
    let _: Vec<RuleBase> = message.rule_bases;
}

fn watch_rule_bases_request(message: WatchRuleBasesRequest) {
    let _: Vec<String> = message.names;
}

fn watch_rule_bases_response(message: WatchRuleBasesResponse) {
    let _: Option<RuleBase> = message.rule_base;
    let _: bool = message.deleted;
}

fn finding() {
    const { assert!(Finding::Unspecified as i32 == 0) };
    const { assert!(Finding::Holds as i32 == 1) };
    const { assert!(Finding::DoesNotHold as i32 == 2) };
    const { assert!(Finding::Conflicts as i32 == 3) };
    const { assert!(Finding::RulesConflict as i32 == 4) };
    const { assert!(Finding::CyclicOrder as i32 == 5) };
    const { assert!(Finding::OrderNotKept as i32 == 6) };
    let _: fn(&Finding) -> &'static str = Finding::as_str_name;
    let _: fn(&str) -> Option<Finding> = Finding::from_str_name;
    let _: fn(i32) -> bool = Finding::is_valid;
    let _: fn(Finding) -> i32 = i32::from;
    let _: fn(i32) -> Result<Finding, prost::UnknownEnumValue> = Finding::try_from;
}

fn node_kind() {
    const { assert!(NodeKind::Unspecified as i32 == 0) };
    const { assert!(NodeKind::Fact as i32 == 1) };
    const { assert!(NodeKind::Derived as i32 == 2) };
    const { assert!(NodeKind::Preference as i32 == 3) };
    const { assert!(NodeKind::Absent as i32 == 4) };
    const { assert!(NodeKind::Applied as i32 == 5) };
    const { assert!(NodeKind::Defeated as i32 == 6) };
    const { assert!(NodeKind::Inapplicable as i32 == 7) };
    const { assert!(NodeKind::Withheld as i32 == 8) };
    const { assert!(NodeKind::NotChosen as i32 == 9) };
    const { assert!(NodeKind::Waiting as i32 == 10) };
    const { assert!(NodeKind::Blamed as i32 == 11) };
    const { assert!(NodeKind::Condition as i32 == 12) };
    const { assert!(NodeKind::Note as i32 == 13) };
    let _: fn(&NodeKind) -> &'static str = NodeKind::as_str_name;
    let _: fn(&str) -> Option<NodeKind> = NodeKind::from_str_name;
    let _: fn(i32) -> bool = NodeKind::is_valid;
    let _: fn(NodeKind) -> i32 = i32::from;
    let _: fn(i32) -> Result<NodeKind, prost::UnknownEnumValue> = NodeKind::try_from;
}

fn role() {
    const { assert!(Role::Unspecified as i32 == 0) };
    const { assert!(Role::Rule as i32 == 1) };
    const { assert!(Role::Prerequisite as i32 == 2) };
    const { assert!(Role::Defeater as i32 == 3) };
    const { assert!(Role::Condition as i32 == 4) };
    const { assert!(Role::Preference as i32 == 5) };
    const { assert!(Role::Rival as i32 == 6) };
    const { assert!(Role::WaitsFor as i32 == 7) };
    const { assert!(Role::Part as i32 == 8) };
    let _: fn(&Role) -> &'static str = Role::as_str_name;
    let _: fn(&str) -> Option<Role> = Role::from_str_name;
    let _: fn(i32) -> bool = Role::is_valid;
    let _: fn(Role) -> i32 = i32::from;
    let _: fn(i32) -> Result<Role, prost::UnknownEnumValue> = Role::try_from;
}

fn extreme() {
    const { assert!(Extreme::Unspecified as i32 == 0) };
    const { assert!(Extreme::Infimum as i32 == 1) };
    const { assert!(Extreme::Supremum as i32 == 2) };
    let _: fn(&Extreme) -> &'static str = Extreme::as_str_name;
    let _: fn(&str) -> Option<Extreme> = Extreme::from_str_name;
    let _: fn(i32) -> bool = Extreme::is_valid;
    let _: fn(Extreme) -> i32 = i32::from;
    let _: fn(i32) -> Result<Extreme, prost::UnknownEnumValue> = Extreme::try_from;
}

fn severity() {
    const { assert!(Severity::Unspecified as i32 == 0) };
    const { assert!(Severity::Error as i32 == 1) };
    const { assert!(Severity::Warning as i32 == 2) };
    let _: fn(&Severity) -> &'static str = Severity::as_str_name;
    let _: fn(&str) -> Option<Severity> = Severity::from_str_name;
    let _: fn(i32) -> bool = Severity::is_valid;
    let _: fn(Severity) -> i32 = i32::from;
    let _: fn(i32) -> Result<Severity, prost::UnknownEnumValue> = Severity::try_from;
}

fn reasoning() {
    const { assert!(Reasoning::Unspecified as i32 == 0) };
    const { assert!(Reasoning::Brave as i32 == 1) };
    const { assert!(Reasoning::Cautious as i32 == 2) };
    let _: fn(&Reasoning) -> &'static str = Reasoning::as_str_name;
    let _: fn(&str) -> Option<Reasoning> = Reasoning::from_str_name;
    let _: fn(i32) -> bool = Reasoning::is_valid;
    let _: fn(Reasoning) -> i32 = i32::from;
    let _: fn(i32) -> Result<Reasoning, prost::UnknownEnumValue> = Reasoning::try_from;
}

fn solve_status() {
    const { assert!(SolveStatus::Unspecified as i32 == 0) };
    const { assert!(SolveStatus::Satisfiable as i32 == 1) };
    const { assert!(SolveStatus::Unsatisfiable as i32 == 2) };
    const { assert!(SolveStatus::Unknown as i32 == 3) };
    let _: fn(&SolveStatus) -> &'static str = SolveStatus::as_str_name;
    let _: fn(&str) -> Option<SolveStatus> = SolveStatus::from_str_name;
    let _: fn(i32) -> bool = SolveStatus::is_valid;
    let _: fn(SolveStatus) -> i32 = i32::from;
    let _: fn(i32) -> Result<SolveStatus, prost::UnknownEnumValue> = SolveStatus::try_from;
}

fn emit() {
    const { assert!(Emit::Unspecified as i32 == 0) };
    const { assert!(Emit::Clingo as i32 == 1) };
    const { assert!(Emit::Dlv as i32 == 2) };
    const { assert!(Emit::Smodels as i32 == 3) };
    const { assert!(Emit::Aspif as i32 == 4) };
    const { assert!(Emit::Ground as i32 == 5) };
    let _: fn(&Emit) -> &'static str = Emit::as_str_name;
    let _: fn(&str) -> Option<Emit> = Emit::from_str_name;
    let _: fn(i32) -> bool = Emit::is_valid;
    let _: fn(Emit) -> i32 = i32::from;
    let _: fn(i32) -> Result<Emit, prost::UnknownEnumValue> = Emit::try_from;
}

fn rendering() {
    const { assert!(Rendering::Unspecified as i32 == 0) };
    const { assert!(Rendering::Tree as i32 == 1) };
    const { assert!(Rendering::Json as i32 == 2) };
    const { assert!(Rendering::Dot as i32 == 3) };
    const { assert!(Rendering::None as i32 == 4) };
    let _: fn(&Rendering) -> &'static str = Rendering::as_str_name;
    let _: fn(&str) -> Option<Rendering> = Rendering::from_str_name;
    let _: fn(i32) -> bool = Rendering::is_valid;
    let _: fn(Rendering) -> i32 = i32::from;
    let _: fn(i32) -> Result<Rendering, prost::UnknownEnumValue> = Rendering::try_from;
}

fn term_kind() {
    let _: fn(i32) -> term::Kind = term::Kind::Number;
    let _: fn(String) -> term::Kind = term::Kind::String;
    let _: fn(Function) -> term::Kind = term::Kind::Function;
    let _: fn(i32) -> term::Kind = term::Kind::Extreme;
}

fn stream_solve_response_event() {
    let _: fn(AnswerSet) -> stream_solve_response::Event = stream_solve_response::Event::AnswerSet;
    let _: fn(SolveResponse) -> stream_solve_response::Event =
        stream_solve_response::Event::Summary;
}

fn explain_request_question() {
    let _: fn(String) -> explain_request::Question = explain_request::Question::Why;
    let _: fn(String) -> explain_request::Question = explain_request::Question::WhyNot;
}

async fn reasoner_service_client(channel: Channel, encoding: CompressionEncoding) {
    use reasoner_service_client::ReasonerServiceClient as Client;
    let _: Result<Client<Channel>, tonic::transport::Error> = Client::connect("").await;
    let _: Client<Channel> = Client::with_origin(channel.clone(), Uri::default());
    let _: Client<InterceptedService<Channel, Bearer>> =
        Client::with_interceptor(channel.clone(), Bearer::default());
    let mut client: Client<Channel> = Client::new(channel)
        .send_compressed(encoding)
        .accept_compressed(encoding)
        .max_decoding_message_size(1_usize)
        .max_encoding_message_size(1_usize);
    let _: Reply<SolveResponse> = sendable(client.solve(SolveRequest::default())).await;
    let _: Reply<Streaming<StreamSolveResponse>> =
        sendable(client.stream_solve(StreamSolveRequest::default())).await;
    let _: Reply<CompileResponse> = sendable(client.compile(CompileRequest::default())).await;
    let _: Reply<ExplainResponse> = sendable(client.explain(ExplainRequest::default())).await;
    let _: Reply<CheckResponse> = sendable(client.check(CheckRequest::default())).await;
    let _: Reply<ListStrategiesResponse> =
        sendable(client.list_strategies(ListStrategiesRequest::default())).await;
}

async fn rule_base_service_client(channel: Channel, encoding: CompressionEncoding) {
    use rule_base_service_client::RuleBaseServiceClient as Client;
    let _: Result<Client<Channel>, tonic::transport::Error> = Client::connect("").await;
    let _: Client<Channel> = Client::with_origin(channel.clone(), Uri::default());
    let _: Client<InterceptedService<Channel, Bearer>> =
        Client::with_interceptor(channel.clone(), Bearer::default());
    let mut client: Client<Channel> = Client::new(channel)
        .send_compressed(encoding)
        .accept_compressed(encoding)
        .max_decoding_message_size(1_usize)
        .max_encoding_message_size(1_usize);
    let _: Reply<ListRuleBasesResponse> =
        sendable(client.list_rule_bases(ListRuleBasesRequest::default())).await;
    let _: Reply<GetRuleBaseResponse> =
        sendable(client.get_rule_base(GetRuleBaseRequest::default())).await;
    let _: Reply<PutRuleBaseResponse> =
        sendable(client.put_rule_base(PutRuleBaseRequest::default())).await;
    let _: Reply<DeleteRuleBaseResponse> =
        sendable(client.delete_rule_base(DeleteRuleBaseRequest::default())).await;
    let _: Reply<ReloadRuleBasesResponse> =
        sendable(client.reload_rule_bases(ReloadRuleBasesRequest::default())).await;
    let _: Reply<Streaming<WatchRuleBasesResponse>> =
        sendable(client.watch_rule_bases(WatchRuleBasesRequest::default())).await;
}
