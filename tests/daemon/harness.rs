//! Starts daemons, and waits for what they do.

use std::fmt::Debug;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;
use tempfile::TempDir;
use tokio::sync::watch;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Status, Streaming};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use vlp_proto::v1::reasoner_service_client::ReasonerServiceClient;
use vlp_proto::v1::rule_base_service_client::RuleBaseServiceClient;
pub use vlp_proto::v1::*;

pub const VLP: &str = env!("CARGO_BIN_EXE_vlp");
pub const BIRDS: &str = "
    flies(X) :- [birds], bird(X), not -flies(X).
    -flies(X) :- [penguins], penguin(X), not flies(X).
    (birds < penguins).
    #defined bird/1. #defined penguin/1. #show flies/1. #show -flies/1.";
/// Its search does not end in any time that matters, and takes little memory.
pub const PIGEONS: &str = "
    1 { in(P,H) : H = 1..16 } 1 :- P = 1..17.
    :- in(P,H), in(Q,H), P < Q.";
/// It has 2^40 answer sets.
pub const PLENTY: &str = "{ p(1..40) }.";

const DEADLINE: Duration = Duration::from_secs(120);

/// A temporary folder, with the rules folder inside it.
#[derive(Clone)]
pub struct Folder(Arc<TempDir>);

pub struct Daemon {
    pub folder: Folder,
    pub address: String,
    pub channel: Channel,
    process: Process,
    log: watch::Receiver<Vec<Value>>,
}

/// Ends with the test.
struct Process(Child);

pub struct Watch(pub Streaming<WatchRuleBasesResponse>);

impl Folder {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = Self(Arc::new(TempDir::new().unwrap()));
        fs::create_dir(folder.path("")).unwrap();
        files.iter().for_each(|(name, text)| _ = folder.write(name, text));
        folder
    }

    /// `name` is relative to the rules folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("rules").join(name)
    }

    /// Writes in place, and returns the path.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path.to_str().unwrap().to_owned()
    }

    pub fn rename_over(&self, name: &str, text: &str) {
        fs::rename(self.write(".new", text), self.path(name)).unwrap();
    }

    /// `name: content` for each file under the rules folder, hidden ones too, sorted.
    pub fn files(&self) -> Vec<String> {
        let (mut files, mut pending) = (Vec::new(), vec![self.path("")]);
        while let Some(path) = pending.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => {
                    let name = path.strip_prefix(self.path("")).unwrap().display();
                    files.push(format!("{name}: {}", fs::read_to_string(&path).unwrap()));
                }
            }
        }
        files.sort();
        files
    }

    pub async fn serve(&self, options: &[&str]) -> Daemon {
        self.serve_by(Command::new(VLP), options).await
    }

    /// `command` runs vlp's command line with the arguments that are added to it.
    pub async fn serve_by(&self, mut command: Command, options: &[&str]) -> Daemon {
        command.args(["serve", "--listen", "127.0.0.1:0", "--log-format", "json", "--rules"]);
        self.spawn(command.arg(self.path("")).args(options)).await
    }

    /// `command` starts a daemon that logs JSON.
    pub async fn spawn(&self, command: &mut Command) -> Daemon {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut process = Process(command.spawn().unwrap());
        let (lines, (sender, log)) = (process.0.stderr.take().unwrap(), watch::channel(Vec::new()));
        thread::spawn(move || {
            for line in BufReader::new(lines).lines().map_while(Result::ok) {
                let entry = serde_json::from_str(&line).unwrap_or(Value::String(line));
                sender.send_modify(|log| log.push(entry));
            }
        });
        let address = text(&entry(&log, &["listening"]).await["address"]);
        let channel = Endpoint::from_shared(format!("http://{address}")).unwrap().connect_lazy();
        Daemon { folder: self.clone(), address, channel, process, log }
    }
}

pub async fn serve(files: &[(&str, &str)], options: &[&str]) -> Daemon {
    Folder::new(files).serve(options).await
}

impl Daemon {
    pub fn reasoner(&self) -> ReasonerServiceClient<Channel> {
        ReasonerServiceClient::new(self.channel.clone())
    }

    pub fn rule_bases(&self) -> RuleBaseServiceClient<Channel> {
        RuleBaseServiceClient::new(self.channel.clone())
    }

    pub async fn solve(&self, request: SolveRequest) -> Result<SolveResponse, Status> {
        Ok(soon(self.reasoner().solve(request)).await?.into_inner())
    }

    /// The answer sets of a rule base with some facts.
    pub async fn ask(&self, base: &str, facts: &str) -> Vec<String> {
        sets(&self.solve(SolveRequest { facts: facts.into(), ..named(base) }).await.unwrap())
    }

    pub async fn stream(&self, program: &str) -> Result<Streaming<StreamSolveResponse>, Status> {
        let sources = vec![source("", program)];
        let request = StreamSolveRequest { sources, max_models: Some(0), ..Default::default() };
        Ok(self.reasoner().stream_solve(request).await?.into_inner())
    }

    pub async fn put(&self, request: PutRuleBaseRequest) -> Result<RuleBase, Status> {
        Ok(soon(self.rule_bases().put_rule_base(request)).await?.into_inner().rule_base.unwrap())
    }

    pub async fn delete(&self, name: &str, expected: Option<&str>) -> Result<(), Status> {
        let request = DeleteRuleBaseRequest {
            name: name.into(),
            expected_revision: expected.map(Into::into),
        };
        soon(self.rule_bases().delete_rule_base(request)).await.map(drop)
    }

    pub async fn get(&self, name: &str) -> Result<GetRuleBaseResponse, Status> {
        let request = GetRuleBaseRequest { name: name.into(), ..Default::default() };
        Ok(soon(self.rule_bases().get_rule_base(request)).await?.into_inner())
    }

    pub async fn state(&self, name: &str) -> RuleBase {
        self.get(name).await.unwrap().rule_base.unwrap()
    }

    pub async fn reload(&self) -> Vec<RuleBase> {
        let reply = soon(self.rule_bases().reload_rule_bases(ReloadRuleBasesRequest {})).await;
        reply.unwrap().into_inner().rule_bases
    }

    /// The changes to a rule base from now on.
    pub async fn watch(&self, name: &str) -> Watch {
        let exists = self.get(name).await.is_ok();
        let request = WatchRuleBasesRequest { names: vec![name.into()] };
        let mut watch =
            Watch(self.rule_bases().watch_rule_bases(request).await.unwrap().into_inner());
        if exists {
            assert_eq!(watch.next().await.name, name);
        }
        watch
    }

    pub async fn is_healthy(&self) -> bool {
        let reply =
            HealthClient::new(self.channel.clone()).check(HealthCheckRequest::default()).await;
        reply.unwrap().get_ref().status() == ServingStatus::Serving
    }

    /// Waits for a line of the log that has all these words.
    pub async fn logged(&self, words: &[&str]) -> Value {
        entry(&self.log, words).await
    }

    pub fn log(&self) -> String {
        Value::from(self.log.borrow().clone()).to_string()
    }

    pub async fn http(&self, path: &str) -> String {
        let address = text(&self.logged(&["serving metrics"]).await["address"]);
        let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), String::new());
        write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            .unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    }

    /// Waits until the metrics have this line.
    pub async fn measures(&self, line: &str) {
        until(async || self.http("/metrics").await.lines().any(|found| found == line)).await;
    }

    pub fn pid(&self) -> u32 {
        self.process.0.id()
    }

    pub fn terminate(&self) {
        self.signal("TERM");
    }

    pub fn signal(&self, name: &str) {
        signal(name, self.pid());
    }

    pub async fn exit(&mut self) -> ExitStatus {
        until(async || self.process.0.try_wait().unwrap().is_some()).await;
        self.process.0.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Watch {
    pub async fn update(&mut self) -> WatchRuleBasesResponse {
        soon(self.0.message()).await.unwrap().unwrap()
    }

    pub async fn next(&mut self) -> RuleBase {
        let update = self.update().await;
        assert!(!update.deleted);
        update.rule_base.unwrap()
    }

    /// The next update is a good revision.
    pub async fn loaded(&mut self) -> String {
        let base = self.next().await;
        assert_eq!(base.failure, None);
        base.revision
    }

    /// The next update is a failed load, with this first error.
    pub async fn failed(&mut self) -> Diagnostic {
        self.next().await.failure.unwrap().diagnostics.remove(0)
    }
}

async fn entry(log: &watch::Receiver<Vec<Value>>, words: &[&str]) -> Value {
    let has_words = |entry: &Value| words.iter().all(|word| entry.to_string().contains(word));
    _ = tokio::time::timeout(DEADLINE, log.clone().wait_for(|log| log.iter().any(has_words))).await;
    let log = log.borrow();
    log.iter()
        .find(|entry| has_words(entry))
        .unwrap_or_else(|| panic!("no {words:?} in {log:?}"))
        .clone()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(DEADLINE, future).await.expect("it never happened")
}

/// For what no stream reports.
pub async fn until(mut holds: impl AsyncFnMut() -> bool) {
    let (started, mut ticks) = (Instant::now(), tokio::time::interval(Duration::from_millis(5)));
    while !holds().await {
        assert!(started.elapsed() < DEADLINE, "it never came to hold");
        ticks.tick().await;
    }
}

/// A negative `target` is a process group.
pub fn signal(name: &str, target: impl Into<i64>) {
    let kill = format!("kill -{name} {}", target.into());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

pub fn plugin() -> PathBuf {
    // Cargo builds examples with the whole suite, but not for one test target alone.
    let plugin = Path::new(VLP).with_file_name("examples/faulty-plugin");
    assert!(plugin.exists(), "first run: cargo build --example faulty-plugin");
    plugin
}

pub fn source(name: &str, text: &str) -> Source {
    Source { name: name.into(), content: text.into() }
}

pub fn named(base: &str) -> SolveRequest {
    SolveRequest { rule_base: base.into(), max_models: Some(0), ..Default::default() }
}

pub fn inline(program: &str) -> SolveRequest {
    SolveRequest { sources: vec![source("", program)], ..named("") }
}

pub fn put(name: &str, files: &[(&str, &str)]) -> PutRuleBaseRequest {
    let sources = files.iter().map(|(name, text)| source(name, text)).collect();
    PutRuleBaseRequest { name: name.into(), sources, ..Default::default() }
}

/// Each answer set as its literals with spaces between them, sorted.
pub fn sets(reply: &SolveResponse) -> Vec<String> {
    let line = |set: &AnswerSet| {
        set.literals.iter().map(|literal| &*literal.text).collect::<Vec<_>>().join(" ")
    };
    let mut sets: Vec<String> = reply.answer_sets.iter().map(line).collect();
    sets.sort();
    sets
}

/// Asserts that a call failed with this code and these words, and returns its diagnostics.
#[track_caller]
pub fn refused<T: Debug>(result: Result<T, Status>, code: Code, words: &str) -> Vec<Diagnostic> {
    let status = result.unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status:?}");
    ErrorDetails::from_status(&status).unwrap().diagnostics
}

pub fn vlp(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(VLP).current_dir(folder).args(arguments).stdin(Stdio::null()).output().unwrap()
}

/// Asserts that a command fails with status 2 and these words.
#[track_caller]
pub fn fails(output: Output, words: &str) {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && errors.contains(words), "{output:?}");
}

/// vlp, started by a shell after `setup`.
pub fn after(setup: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup}; exec \"$0\" \"$@\""), VLP]);
    command
}
