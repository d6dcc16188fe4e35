//! `--server`: the connection to a daemon, and the way of its errors back.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use tokio::sync::Notify;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};
use tonic::{Code, Status};
use vlp_engine::{Cancel, Error, ErrorKind};
use vlp_proto::v1::reasoner_service_client::ReasonerServiceClient;
use vlp_proto::{Bearer, v1 as wire};
use vlp_server::{causes, read_secret, token_lines};

use crate::convert::diagnostics;

#[derive(Args)]
pub struct ServerArgs {
    /// Send the command to the daemon at HOST:PORT, whose strategies and limits then apply
    #[arg(long, value_name = "ADDR", help_heading = "Daemon")]
    server: Option<String>,
    /// Send the first token in this file
    #[arg(
        long,
        env = "VLP_TOKEN_FILE",
        value_name = "FILE",
        help_heading = "Daemon",
        hide_short_help = true
    )]
    token_file: Option<PathBuf>,
    /// Use TLS, and trust this authority (PEM)
    #[arg(
        long,
        env = "VLP_TLS_CA",
        value_name = "FILE",
        help_heading = "Daemon",
        hide_short_help = true
    )]
    tls_ca: Option<PathBuf>,
    /// Show this client certificate (PEM)
    #[arg(long, value_name = "FILE", requires_all = ["tls_key", "tls_ca"], help_heading = "Daemon", hide_short_help = true)]
    tls_cert: Option<PathBuf>,
    /// The client certificate's private key (PEM)
    #[arg(
        long,
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Daemon",
        hide_short_help = true
    )]
    tls_key: Option<PathBuf>,
}

pub type Client = ReasonerServiceClient<InterceptedService<Channel, Bearer>>;

/// A failed call, as [`Error`].
pub struct Failed(Error);

const CONNECT: Duration = Duration::from_secs(10);

impl ServerArgs {
    pub fn is_given(&self) -> bool {
        self.server.is_some()
    }

    /// The options as they were given.
    pub fn words(&self) -> Vec<String> {
        let Some(server) = &self.server else { return Vec::new() };
        let files = [
            ("--token-file", &self.token_file),
            ("--tls-ca", &self.tls_ca),
            ("--tls-cert", &self.tls_cert),
            ("--tls-key", &self.tls_key),
        ];
        let mut words = vec!["--server".to_owned(), server.clone()];
        for (name, path) in files {
            if let Some(path) = path {
                words.extend([name.to_owned(), path.display().to_string()]);
            }
        }
        words
    }

    /// Connects and runs `calls`, until `cancel` says otherwise.
    pub fn call<T>(
        &self,
        cancel: &Cancel,
        calls: impl AsyncFnOnce(Client) -> Result<T, Failed>,
    ) -> Result<T, Error> {
        let cancelled = Arc::new(Notify::new());
        let notify = cancelled.clone();
        let _hook = vlp_engine::internal::monitor(cancel).on_cancel(move || notify.notify_one());
        let work = async {
            let client = self.connect().await;
            let client = client.map_err(|message| Error::new(ErrorKind::Invalid, message))?;
            calls(client).await.map_err(|Failed(error)| error)
        };
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            tokio::select! {
                result = work => result,
                () = cancelled.notified() => Err(Error::new(ErrorKind::Cancelled, "stopped before the daemon had answered")),
            }
        })
    }

    async fn connect(&self) -> Result<Client, String> {
        let address = self.server.as_deref().unwrap_or_default();
        let scheme = if self.tls_ca.is_some() { "https" } else { "http" };
        let url = match address.split_once("://") {
            Some(("https", _)) if self.tls_ca.is_none() => {
                return Err("https needs --tls-ca, with the authority to trust".to_owned());
            }
            Some(("http" | "https", rest)) => format!("{scheme}://{rest}"),
            _ => format!("{scheme}://{address}"),
        };
        let mut endpoint = Endpoint::from_shared(url)
            .map_err(|_| format!("`{address}` is not an address such as 127.0.0.1:50051"))?;
        let unreached = |error| format!("cannot connect to {address}: {}", causes(&error));
        if let Some(authority) = &self.tls_ca {
            let authority = Certificate::from_pem(read_secret(authority)?);
            let mut tls = ClientTlsConfig::new().ca_certificate(authority).timeout(CONNECT);
            if let (Some(certificate), Some(key)) = (&self.tls_cert, &self.tls_key) {
                tls =
                    tls.identity(Identity::from_pem(read_secret(certificate)?, read_secret(key)?));
            }
            endpoint = endpoint.tls_config(tls).map_err(unreached)?;
        }
        let bearer = match &self.token_file {
            Some(path) => (token_lines(&read_secret(path)?).next())
                .and_then(|token| Bearer::new(token).ok())
                .ok_or_else(|| format!("{} holds no token", path.display()))?,
            None => Bearer::default(),
        };
        let channel = endpoint.connect_timeout(CONNECT).connect().await.map_err(unreached)?;
        Ok(ReasonerServiceClient::with_interceptor(channel, bearer)
            .max_decoding_message_size(usize::MAX))
    }
}

impl From<Status> for Failed {
    fn from(status: Status) -> Self {
        let is_limit = matches!(status.code(), Code::ResourceExhausted | Code::DeadlineExceeded);
        let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Invalid };
        Self(match wire::ErrorDetails::from_status(&status) {
            Some(details) => Error::with_diagnostics(kind, diagnostics(details.diagnostics)),
            None => {
                let cause = std::error::Error::source(&status).map(causes);
                let cause = cause.as_deref().unwrap_or(status.message());
                Error::new(kind, format!("the call to the daemon failed: {cause}"))
            }
        })
    }
}

impl From<std::io::Error> for Failed {
    fn from(error: std::io::Error) -> Self {
        Self(error.into())
    }
}
