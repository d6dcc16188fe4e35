//! Accepts connections, and speaks HTTP/2 on each.
//!
//! A proxy can repeat a call on another replica only while it has seen nothing of the reply. So a
//! reply must not leave in pieces, or a daemon that dies between two of them loses the call. tonic's
//! own server writes the message and the trailers apart. Here one task takes turns: it advances
//! the connection's calls, then frames all they have produced, and then sends that in one write.

use std::future::pending;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures_util::future::{BoxFuture, try_join};
use futures_util::{FutureExt, StreamExt};
use hyper::Request;
use hyper::body::Incoming;
use hyper::rt::Executor;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{self, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Status;
use tonic::service::Routes;
use tonic::transport::server::{Connected, TcpConnectInfo};
use tower::ServiceExt;

use crate::call::callers_timeout;
use crate::convert::status::name_size_limit;
use crate::refusal::Refusal;

/// What each connection is served with.
#[derive(Clone)]
pub struct Endpoint {
    pub routes: Routes,
    pub tls: Option<TlsAcceptor>,
    pub max_request_size: usize,
    pub stopping: watch::Receiver<bool>,
}

struct Peer {
    info: TcpConnectInfo,
    has_called: AtomicBool,
}

/// Hands each call to the task of its connection.
#[derive(Clone)]
struct Calls(mpsc::UnboundedSender<BoxFuture<'static, ()>>);

/// The most bytes that leave in one write.
const BURST: usize = 256 << 10;
/// Finds callers that have vanished without closing their connection.
const KEEPALIVE: Duration = Duration::from_secs(60);
const HANDSHAKE: Duration = Duration::from_secs(10);
/// How long a drain waits for the first call of a connection.
const LAST_CALL: Duration = Duration::from_secs(1);

/// Waits for a connection.
pub async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => return stream,
            // Out of descriptors, most likely.
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
}

impl Endpoint {
    /// Serves until the daemon is stopping and the calls in progress have ended.
    pub async fn serve(self, listener: TcpListener) {
        let mut connections = JoinSet::new();
        loop {
            tokio::select! {
                stream = accept(&listener) => drop(connections.spawn(self.clone().open(stream))),
                Some(_) = connections.join_next() => {}
                () = self.stopped() => break,
            }
        }
        drop(listener);
        while connections.join_next().await.is_some() {}
    }

    async fn stopped(&self) {
        _ = self.stopping.clone().wait_for(|stopping| *stopping).await;
    }

    async fn open(self, stream: TcpStream) {
        _ = stream.set_nodelay(true);
        let peer = Peer { info: stream.connect_info(), has_called: AtomicBool::new(false) };
        // What has only connected, such as a probe, does not hold up the drain.
        let dismiss = async {
            self.stopped().await;
            sleep(LAST_CALL).await;
            if peer.has_called.load(Ordering::Relaxed) {
                pending::<()>().await;
            }
        };
        tokio::select! {
            () = self.secure(stream, &peer) => {}
            () = dismiss => {}
        }
    }

    async fn secure(&self, stream: TcpStream, peer: &Peer) {
        let Some(tls) = &self.tls else { return self.take_turns(stream, peer).await };
        let handshake = tls.accept_with(stream, |session| session.set_buffer_limit(Some(BURST)));
        match timeout(HANDSHAKE, handshake).await.unwrap_or_else(|late| Err(late.into())) {
            Ok(stream) => self.take_turns(stream, peer).await,
            Err(error) => {
                tracing::debug!(peer = ?peer.info.remote_addr(), %error, "no TLS handshake");
            }
        }
    }

    async fn take_turns(&self, stream: impl AsyncRead + AsyncWrite, peer: &Peer) {
        let (mut incoming, mut outgoing) = io::split(stream);
        // The keepalive starts only after the preface of HTTP/2.
        let mut preface = [0; 24];
        let Ok(Ok(_)) = timeout(HANDSHAKE, incoming.read_exact(&mut preface)).await else { return };
        let mut incoming = preface.chain(incoming);
        let (frames, framed) = io::duplex(BURST);
        let mut send = pin!(async {
            io::copy_buf(&mut BufReader::with_capacity(BURST, framed), &mut outgoing).await?;
            outgoing.shutdown().await
        });
        tokio::select! {
            biased;
            () = self.converse(io::join(&mut incoming, frames), peer) => {}
            _ = &mut send => return,
        }
        // The caller closes first. Its acknowledgements would reset a closed socket, and a reset
        // discards what is still on its way to the caller.
        _ = timeout(KEEPALIVE, try_join(send, io::copy(&mut incoming, &mut io::sink()))).await;
    }

    async fn converse(&self, stream: impl AsyncRead + AsyncWrite + Unpin, peer: &Peer) {
        let service = service_fn(|mut request: Request<Incoming>| {
            request.extensions_mut().insert(peer.info.clone());
            peer.has_called.store(true, Ordering::Relaxed);
            let most = self.max_request_size;
            let time = callers_timeout(request.headers());
            // A call watches its own deadline too, but only once its message has arrived.
            let reply =
                timeout(time.unwrap_or(Duration::MAX), self.routes.clone().oneshot(request));
            reply.map(move |reply| match reply {
                Ok(reply) => reply.map(|reply| name_size_limit(reply, most)),
                Err(_) => Ok(Status::from(Refusal::deadline_passed()).into_http()),
            })
        });
        let (calls, started) = mpsc::unbounded_channel();
        let mut builder = http2::Builder::new(Calls(calls));
        // The daemon has its own limit on calls, and refuses those beyond it at once.
        builder
            .timer(TokioTimer::new())
            .keep_alive_interval(KEEPALIVE)
            .max_concurrent_streams(None);
        // A connection may serve for months, and its caller may cancel many calls at once.
        builder.max_local_error_reset_streams(None).max_pending_accept_reset_streams(1024);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
        let frame = async {
            tokio::select! {
                _ = connection.as_mut() => return,
                () = self.stopped() => connection.as_mut().graceful_shutdown(),
            }
            _ = connection.await;
        };
        tokio::select! {
            biased;
            () = UnboundedReceiverStream::new(started).for_each_concurrent(None, |call| call) => {}
            () = frame => {}
        }
    }
}

impl<F: Future<Output = ()> + Send + 'static> Executor<F> for Calls {
    fn execute(&self, call: F) {
        // A call that panics ends alone.
        _ = self.0.send(AssertUnwindSafe(call).catch_unwind().map(drop).boxed());
    }
}
