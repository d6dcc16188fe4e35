//! The messages of vlp's daemon, and its gRPC clients.
//!
//! ```no_run
//! use vlp_proto::v1::reasoner_service_client::ReasonerServiceClient;
//! use vlp_proto::v1::{SolveRequest, Term};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let mut client = ReasonerServiceClient::connect("http://127.0.0.1:50051").await?;
//! let request = SolveRequest {
//!     rule_base: "birds".into(),
//!     fact_terms: vec![Term::function("penguin", [Term::string("Tux")])],
//!     ..Default::default()
//! };
//! let reply = client.solve(request).await?.into_inner();
//! println!("{} answer sets at revision {}", reply.answer_sets.len(), reply.revision);
//! # Ok(())
//! # }
//! ```
//!
//! Messages gain fields from release to release, so end each with `..Default::default()`.

use prost::Message;
use tonic::metadata::errors::InvalidMetadataValue;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::{Code, Request, Status};
use v1::term::Kind;
use v1::{ErrorDetails, Function, Term};

/// The package `vlp.v1`.
#[allow(clippy::large_enum_variant, reason = "generated code")]
pub mod v1 {
    tonic::include_proto!("vlp.v1");
}

#[doc(hidden)]
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

/// Sends a token with each call. Pass it to a client's `with_interceptor`. The default sends none.
#[derive(Clone, Debug, Default)]
pub struct Bearer(Option<MetadataValue<Ascii>>);

impl Bearer {
    /// Fails if `token` cannot stand in a header.
    pub fn new(token: &str) -> Result<Self, InvalidMetadataValue> {
        let mut value: MetadataValue<Ascii> = format!("Bearer {token}").parse()?;
        value.set_sensitive(true);
        Ok(Self(Some(value)))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert("authorization", value.clone());
        }
        Ok(request)
    }
}

impl Term {
    /// An integer.
    pub fn number(value: i32) -> Self {
        Self { kind: Some(Kind::Number(value)) }
    }

    /// A string, which needs no quotes or escapes.
    pub fn string(text: impl Into<String>) -> Self {
        Self { kind: Some(Kind::String(text.into())) }
    }

    /// An atom or function term; with no arguments, a constant.
    pub fn function(name: impl Into<String>, arguments: impl IntoIterator<Item = Term>) -> Self {
        let arguments = arguments.into_iter().collect();
        let function = Function { name: name.into(), arguments, negated: false };
        Self { kind: Some(Kind::Function(function)) }
    }
}

/// `google.rpc.Status`.
#[derive(Message)]
struct RichStatus {
    #[prost(int32, tag = "1")]
    code: i32,
    #[prost(string, tag = "2")]
    message: String,
    #[prost(message, repeated, tag = "3")]
    details: Vec<prost_types::Any>,
}

const DETAILS_TYPE: &str = "type.googleapis.com/vlp.v1.ErrorDetails";

impl ErrorDetails {
    /// The diagnostics of a failed call. None if the failure did not come from the daemon.
    pub fn from_status(status: &Status) -> Option<Self> {
        let details = RichStatus::decode(status.details()).ok()?.details;
        Self::decode(&*details.iter().find(|any| any.type_url == DETAILS_TYPE)?.value).ok()
    }

    #[doc(hidden)]
    pub fn into_status(self, code: Code, message: String) -> Status {
        let any = prost_types::Any { type_url: DETAILS_TYPE.into(), value: self.encode_to_vec() };
        let rich = RichStatus { code: code as i32, message: message.clone(), details: vec![any] };
        Status::with_details(code, message, rich.encode_to_vec().into())
    }
}
