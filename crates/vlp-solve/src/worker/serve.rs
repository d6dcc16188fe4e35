//! The worker's side of the conversation.

use std::convert::Infallible;
use std::io::{self, BufReader, Read, Write};

use vlp_ir::Monitor;

use super::protocol::{Command, Reply, receive, send};
use crate::search::{LocalSearch, Task};

/// Runs one search after another for the process at the other end, until the connection fails.
/// `has_input` says whether a read would return at once.
pub fn serve_searches(
    input: impl Read,
    mut output: impl Write,
    has_input: impl Fn() -> bool,
) -> io::Result<Infallible> {
    let mut input = BufReader::new(input);
    let mut search = None;
    loop {
        match (receive(&mut input)?, &mut search) {
            (Command::Start { task, advances }, _) => {
                search = start(task, &mut output)?;
                if let Some(search) = &mut search {
                    let has_command = || !input.buffer().is_empty() || has_input();
                    run_ahead(search, advances, &mut output, has_command)?;
                }
            }
            (Command::Advance, Some(search)) => send(&mut output, &advance(search))?,
            (Command::Consequences(kind), Some(search)) => {
                let reply = match search.consequences(kind) {
                    Ok(places) => Reply::Consequences(places),
                    Err(error) => Reply::Failed(error),
                };
                send(&mut output, &reply)?;
            }
            (Command::End, _) => search = None,
            (Command::Stop, _) => {
                send(&mut output, &Reply::Stopped)?;
                search = None;
            }
            (_, None) => return Err(io::Error::other("a command came before its search")),
        }
    }
}

fn start(task: Task, output: &mut impl Write) -> io::Result<Option<LocalSearch>> {
    // Nothing cancels this monitor: the search is stopped by ending the process.
    let search = match LocalSearch::start(task, &Monitor::default()) {
        Ok(Some(search)) => search,
        Ok(None) => return send(output, &Reply::Exhausted).map(|()| None),
        Err(error) => return send(output, &Reply::Failed(error)).map(|()| None),
    };
    let (model, costs) = (search.model().collect(), search.costs().collect());
    send(output, &Reply::First { model, costs })?;
    Ok(Some(search))
}

/// Each answer set leaves at once, since the next may be long in coming. If the reader is slow,
/// the connection fills up and holds the search back.
fn run_ahead(
    search: &mut LocalSearch,
    advances: usize,
    output: &mut impl Write,
    has_command: impl Fn() -> bool,
) -> io::Result<()> {
    for _ in 0..advances {
        if has_command() {
            break;
        }
        let reply = advance(search);
        send(output, &reply)?;
        if !matches!(reply, Reply::Next(_)) {
            break;
        }
    }
    Ok(())
}

fn advance(search: &mut LocalSearch) -> Reply {
    match search.advance() {
        Ok(true) => Reply::Next(search.model().collect()),
        Ok(false) => Reply::Exhausted,
        Err(error) => Reply::Failed(error),
    }
}
