//! The caller's side of the conversation.

use std::io::{self, BufReader};
use std::time::Duration;

use vlp_ir::{Hook, Monitor};

use super::protocol::{Command, Reply, receive, send};
use super::{Worker, Workers};
use crate::interrupted::Interrupted;
use crate::models::Consequences;
use crate::search::Task;

/// A search in a worker. It stands at an answer set, an optimal one if there are costs.
pub struct RemoteSearch {
    /// None once the worker has failed.
    worker: Option<BufReader<Box<dyn Worker>>>,
    /// How many more replies the worker will send without being asked, at most.
    pending: usize,
    model: Vec<usize>,
    costs: Vec<(i32, i64)>,
    monitor: Monitor,
    _parent: Hook,
}

/// How long a worker that has run ahead gets to stop. It is about what a new one would cost.
const STOP_TIME: Duration = Duration::from_millis(5);

impl RemoteSearch {
    /// None if there is no answer set. The worker goes on to `advances` further answer sets.
    pub fn start(
        workers: &dyn Workers,
        task: Task,
        advances: usize,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Interrupted> {
        let (monitor, _parent) = monitor.child();
        let (model, costs) = (Vec::new(), Vec::new());
        let mut search = Self { worker: None, pending: 0, model, costs, monitor, _parent };
        let command = Command::Start { task, advances };
        let reply = loop {
            search.stop_if_cancelled()?;
            let worker = workers.lease(&search.monitor)?;
            let was_idle = !worker.is_new();
            let worker = search.worker.insert(BufReader::new(worker));
            match send(worker.get_mut(), &command).and_then(|()| receive(worker)) {
                // Its death has nothing to do with this search. Idle workers run out, so this ends.
                Err(error) if was_idle && is_unread(&error) => _ = search.lose_worker(),
                reply => break reply,
            }
        };
        match search.check(reply)? {
            Reply::First { model, costs } => {
                (search.model, search.costs, search.pending) = (model, costs, advances);
                Ok(Some(search))
            }
            Reply::Exhausted => Ok(None),
            _ => Err(search.lose_worker()),
        }
    }

    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    pub fn model(&self) -> &[usize] {
        &self.model
    }

    pub fn costs(&self) -> &[(i32, i64)] {
        &self.costs
    }

    pub fn advance(&mut self) -> Result<bool, Interrupted> {
        let reply = if self.pending > 0 {
            self.pending -= 1;
            self.next_reply(None)?
        } else {
            self.next_reply(Some(Command::Advance))?
        };
        match reply {
            Reply::Next(model) => {
                self.model = model;
                Ok(true)
            }
            Reply::Exhausted => {
                self.pending = 0;
                Ok(false)
            }
            _ => Err(self.lose_worker()),
        }
    }

    pub fn consequences(&mut self, kind: Consequences) -> Result<Vec<usize>, Interrupted> {
        while self.pending > 0 {
            self.advance()?;
        }
        match self.next_reply(Some(Command::Consequences(kind)))? {
            Reply::Consequences(places) => Ok(places),
            _ => Err(self.lose_worker()),
        }
    }

    /// Sends the command if there is one, and waits for a reply.
    fn next_reply(&mut self, command: Option<Command>) -> Result<Reply, Interrupted> {
        self.stop_if_cancelled()?;
        let Some(worker) = &mut self.worker else { return Err(self.lose_worker()) };
        let sent = command.map_or(Ok(()), |command| send(worker.get_mut(), &command));
        let reply = sent.and_then(|()| receive(worker));
        self.check(reply)
    }

    fn check(&mut self, reply: io::Result<Reply>) -> Result<Reply, Interrupted> {
        match reply {
            Ok(Reply::Failed(error)) => {
                // clingo is not trusted with another search after it has failed.
                self.worker = None;
                Err(error)
            }
            Ok(reply) => Ok(reply),
            Err(_) => Err(self.lose_worker()),
        }
    }

    fn lose_worker(&mut self) -> Interrupted {
        match self.worker.take() {
            Some(mut worker) => worker.get_mut().lost(),
            None => Interrupted::WorkerLost("the search has failed before".to_owned()),
        }
    }

    fn stop_if_cancelled(&self) -> Result<(), Interrupted> {
        if self.monitor.is_cancelled() { Err(Interrupted::Cancelled) } else { Ok(()) }
    }
}

/// Whether the error shows that the worker died before it had read all that it was sent.
fn is_unread(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset)
}

/// Stops a worker that is running ahead. It listens only between two answer sets.
fn stop(worker: &mut BufReader<Box<dyn Worker>>) -> io::Result<()> {
    send(worker.get_mut(), &Command::Stop)?;
    worker.get_ref().set_read_timeout(Some(STOP_TIME))?;
    loop {
        match receive(worker)? {
            Reply::Stopped => return worker.get_ref().set_read_timeout(None),
            Reply::Failed(_) => return Err(io::ErrorKind::Other.into()),
            _ => {}
        }
    }
}

impl Drop for RemoteSearch {
    fn drop(&mut self) {
        let Some(mut worker) = self.worker.take() else { return };
        let ended = match self.pending {
            0 => send(worker.get_mut(), &Command::End),
            _ => stop(&mut worker),
        };
        if ended.is_ok() {
            worker.into_inner().release();
        }
    }
}
