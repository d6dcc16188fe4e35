//! Who may call: TLS, client certificates and bearer tokens.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sha2::{Digest, Sha256};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig, crypto};
use tonic::service::Interceptor;
use tonic::{Code, Request, Status};
use vlp_store::{cause, lock};

use crate::config::{Config, Tls};
use crate::metrics::Metrics;
use crate::refusal::Refusal;

/// Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Right {
    Query,
    Write,
}

/// Turns a call away before its message is read, or marks it with the caller's [`Right`].
#[derive(Clone)]
pub struct Authenticator {
    /// None if no token is asked for.
    tokens: Option<Arc<Mutex<Tokens>>>,
    metrics: Arc<Metrics>,
}

/// Only hashes are kept, so the time that a look-up takes says nothing about a token.
type Tokens = HashMap<[u8; 32], Right>;

struct TokenFile {
    path: PathBuf,
    right: Right,
}

const REREAD: Duration = Duration::from_secs(1);

/// Refuses to expose the daemon by accident.
pub fn check_exposure(config: &Config) -> Result<(), String> {
    let has_tokens = config.query_token_file.is_some() || config.write_token_file.is_some();
    let is_guarded = has_tokens || config.tls.as_ref().is_some_and(|tls| tls.client_ca.is_some());
    let is_exposed = |address: &std::net::SocketAddr| !address.ip().to_canonical().is_loopback();
    if has_tokens && config.tls.is_none() && is_exposed(&config.listen) {
        tracing::warn!("without --tls-cert, tokens cross the network in the clear");
    }
    if config.allow_unauthenticated {
        Ok(())
    } else if is_exposed(&config.listen) && !is_guarded {
        Err(format!(
            "{} is beyond loopback, and nothing authenticates callers\n  help: give \
             --query-token-file, --write-token-file or --tls-client-ca, or else \
             --allow-unauthenticated",
            config.listen
        ))
    } else if let Some(address) = config.metrics_listen.filter(is_exposed) {
        Err(format!(
            "{address} is beyond loopback, and metrics need no authentication\n  help: give \
             --allow-unauthenticated; tokens and certificates still apply to gRPC"
        ))
    } else {
        Ok(())
    }
}

pub fn tls(files: &Tls) -> Result<TlsAcceptor, String> {
    #[allow(deprecated, reason = "the other provider needs CMake to build")]
    let provider = Arc::new(crypto::ring::default_provider());
    let clients = match &files.client_ca {
        None => WebPkiClientVerifier::no_client_auth(),
        Some(path) => {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(certificates(path)?);
            let verifier =
                WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
            verifier.build().map_err(|error| unusable(path, error))?
        }
    };
    let chain = certificates(&files.certificate)?;
    let key = PrivateKeyDer::from_pem_slice(read(&files.key)?.as_bytes());
    let key = key.map_err(|error| unusable(&files.key, error))?;
    let mut config = (ServerConfig::builder_with_provider(provider))
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_client_cert_verifier(clients).with_single_cert(chain, key))
        .map_err(|error| format!("cannot use the TLS certificate and key: {error}"))?;
    config.alpn_protocols.push(b"h2".into());
    Ok(Arc::new(config).into())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(read(path)?.as_bytes()).collect();
    let found = found.map_err(|error| unusable(path, error))?;
    if found.is_empty() { Err(unusable(path, "it holds no certificate")) } else { Ok(found) }
}

fn unusable(path: &Path, cause: impl Display) -> String {
    format!("cannot use {} for TLS: {cause}", path.display())
}

impl Authenticator {
    /// Reads the token files, now and then every second.
    pub fn open(config: &Config, metrics: Arc<Metrics>) -> Result<Self, String> {
        let mut files = Vec::new();
        if let Some(path) = config.query_token_file.clone() {
            files.push(TokenFile { path, right: Right::Query });
        }
        if let Some(path) = config.write_token_file.clone() {
            files.push(TokenFile { path, right: Right::Write });
        }
        if files.is_empty() {
            return Ok(Self { tokens: None, metrics });
        }
        for file in &files {
            if read_tokens(std::slice::from_ref(file))?.is_empty() {
                return Err(format!("{} holds no token", file.path.display()));
            }
        }
        let tokens = Arc::new(Mutex::new(read_tokens(&files)?));
        let shared = tokens.clone();
        let follow = move || {
            let mut last = Ok(lock(&shared).clone());
            loop {
                std::thread::sleep(REREAD);
                // Two equal readings in a row are not of a file that is being rewritten.
                let read = read_tokens(&files);
                match &read {
                    Ok(tokens) if read == last => lock(&shared).clone_from(tokens),
                    Err(error) if read != last => tracing::error!(error, "keeping the old tokens"),
                    _ => {}
                }
                last = read;
            }
        };
        std::thread::Builder::new().spawn(follow).map_err(|error| cause(&error))?;
        Ok(Self { tokens: Some(tokens), metrics })
    }

    fn right(&self, request: &Request<()>) -> Result<Right, &'static str> {
        let Some(tokens) = &self.tokens else { return Ok(Right::Write) };
        let header = request.metadata().get("authorization").and_then(|value| value.to_str().ok());
        let (_, token) = header
            .and_then(|header| header.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .ok_or("this daemon needs a token, sent as `authorization: Bearer TOKEN`")?;
        lock(tokens).get(&hash(token)).copied().ok_or("the token is not valid")
    }
}

impl Interceptor for Authenticator {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let right = self.right(&request).map_err(|reason| {
            self.metrics.count_unauthenticated();
            tracing::debug!(peer = ?request.remote_addr(), reason, "call turned away");
            Refusal::new(Code::Unauthenticated, reason)
        })?;
        request.extensions_mut().insert(right);
        Ok(request)
    }
}

/// The files come in the order of their rights.
fn read_tokens(files: &[TokenFile]) -> Result<Tokens, String> {
    let mut tokens = Tokens::new();
    for TokenFile { path, right } in files {
        tokens.extend(token_lines(&read(path)?).map(|token| (hash(token), *right)));
    }
    Ok(tokens)
}

/// The tokens in the text of a token file.
pub fn token_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn hash(token: &str) -> [u8; 32] {
    Sha256::digest(token.trim()).into()
}

/// Reads a file of tokens, keys or certificates.
pub fn read(path: &Path) -> Result<String, String> {
    fs::read_to_string(path)
        .map_err(|error| format!("cannot read {}: {}", path.display(), cause(&error)))
}
