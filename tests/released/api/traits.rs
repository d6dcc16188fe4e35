//! The traits of each public type, auto traits included.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use prost::Message;
use tonic::service::Interceptor;
use vlp_proto::v1;

/// Compiles if each of the types has all of the traits.
macro_rules! have {
    ([$($traits:tt)*] $($type:ty,)*) => {
        const _: () = {
            const fn has<T: $($traits)*>() {}
            $(has::<$type>();)*
        };
    };
}

have! {
    [Clone + Debug + Display + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::AnswerSet,
    vlp::explain::Comparison,
    vlp::explain::Explanation,
}

have! {
    [Clone + Debug + Default + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Cancel,
    vlp::Query,
    vlp::Stats,
}

have! {
    [Clone + Copy + Debug + PartialEq + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Cost,
    vlp::ErrorKind,
    vlp::FastPath,
    vlp::explain::Finding,
    vlp::explain::Kind,
    vlp::explain::Link,
    vlp::explain::Role,
    vlp::strategy::Preferences,
    vlp::strategy::Promise,
}

have! {
    [Clone + Debug + Display + PartialEq + Eq + Send + Sync
        + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Diagnostic,
    vlp::Position,
}

have! {
    [Clone + Copy + Debug + Default + PartialEq + Eq + Send
        + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Emit,
    vlp::Limits,
    vlp::Reasoning,
}

have! {
    [Clone + Default + Send + Sync + Unpin]
    vlp::Engine,
}

have! {
    [Clone + Debug + Display + Error + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Error,
}

have! {
    [Clone + Copy + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Literal<'static>,
}

have! {
    [Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::RuleBase,
}

have! {
    [Clone + Copy + Debug + Display + PartialEq + Eq + PartialOrd + Ord + Hash
        + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Severity,
}

have! {
    [Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Solution,
    vlp::StrategyFile,
    vlp::explain::Node,
    vlp::explain::Question,
    vlp::explain::Row,
}

have! {
    [Clone + Debug + PartialEq + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Source,
    vlp::Term,
    vlp::explain::Verdict,
}

have! {
    [Default + Unpin]
    vlp::Sources<'static>,
}

have! {
    [Clone + Copy + Debug + Display + PartialEq + Eq + Send
        + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Status,
}

have! {
    [Send + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::Workspace,
}

have! {
    [Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash
        + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::strategy::Atom,
}

have! {
    [Clone + Debug + Display + Error + Send + Sync + Unpin]
    vlp::strategy::Error,
}

have! {
    [Clone + Copy + Debug + PartialEq + Eq + Hash + Send
        + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::strategy::Lit,
}

have! {
    [Clone + Copy + Unpin]
    vlp::strategy::Program<'static>,
    vlp::strategy::Rule<'static>,
}

have! {
    [Default + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp::strategy::Ready,
}

have! {
    [Unpin]
    vlp::strategy::Sink<'static>,
}

have! {
    [Clone + Debug + Default + Interceptor + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    vlp_proto::Bearer,
}

have! {
    [Clone + Debug + Default + PartialEq + Message + Send + Sync
        + Unpin + UnwindSafe + RefUnwindSafe]
    v1::Explanation,
    v1::Node,
    v1::Term,
    v1::Function,
    v1::Preference,
    v1::ErrorDetails,
    v1::SolveRequest,
    v1::SolveResponse,
    v1::StreamSolveRequest,
    v1::StreamSolveResponse,
    v1::AnswerSet,
    v1::Literal,
    v1::CompileRequest,
    v1::CompileResponse,
    v1::ExplainRequest,
    v1::ExplainResponse,
    v1::CheckRequest,
    v1::CheckResponse,
    v1::ListStrategiesResponse,
    v1::RuleBase,
    v1::LoadFailure,
    v1::ListRuleBasesResponse,
    v1::GetRuleBaseResponse,
    v1::PutRuleBaseRequest,
    v1::PutRuleBaseResponse,
    v1::ReloadRuleBasesResponse,
    v1::WatchRuleBasesResponse,
}

have! {
    [Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Message
        + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    v1::Link,
    v1::Cost,
    v1::ListStrategiesRequest,
    v1::ListRuleBasesRequest,
    v1::DeleteRuleBaseResponse,
    v1::ReloadRuleBasesRequest,
}

have! {
    [Clone + Debug + Default + PartialEq + Eq + Hash + Message + Send
        + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    v1::Source,
    v1::Diagnostic,
    v1::Position,
    v1::Timing,
    v1::Size,
    v1::Strategy,
    v1::GetRuleBaseRequest,
    v1::DeleteRuleBaseRequest,
    v1::WatchRuleBasesRequest,
}

have! {
    [Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash
        + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    v1::Finding,
    v1::NodeKind,
    v1::Role,
    v1::Extreme,
    v1::Severity,
    v1::Reasoning,
    v1::SolveStatus,
    v1::Emit,
    v1::Rendering,
}

have! {
    [Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    v1::term::Kind,
    v1::stream_solve_response::Event,
}

have! {
    [Clone + Debug + PartialEq + Eq + Hash + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    v1::explain_request::Question,
}

have! {
    [Clone + Debug + Send + Sync + Unpin]
    v1::reasoner_service_client::ReasonerServiceClient<tonic::transport::Channel>,
    v1::rule_base_service_client::RuleBaseServiceClient<tonic::transport::Channel>,
}
