//! Why a call gave no result.

use std::{fmt, io};

use vlp_ir::Stop;
use vlp_solve::Interrupted;
use vlp_syntax::{Diagnostic, FileId, Problem, Severity, Span};

/// `Display` shows every diagnostic.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program or the query is at fault.
    Invalid,
    /// The program goes beyond one of the [`crate::Limits`], or its search runs out of memory.
    Limit,
    /// Cancelled, or out of time.
    Cancelled,
    /// A strategy returned an error or panicked.
    Strategy,
    /// The output could not be written.
    Output(io::ErrorKind),
    /// The solver failed.
    Solver,
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, diagnostics: vec![Diagnostic::new(Severity::Error, message)] }
    }

    pub fn with_diagnostics(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self { kind, diagnostics }
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// At least one error, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.diagnostics[0].help = Some(help.into());
        self
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "stopped before the work was done")
    }

    /// `source` gives the name and text of a file.
    pub(crate) fn stopped<'a>(
        stop: Stop,
        source: impl Fn(FileId) -> Option<(&'a str, &'a str)>,
    ) -> Self {
        let Stop::Refused(mut problems) = stop else { return Self::cancelled() };
        problems.sort();
        problems.dedup();
        let is_invalid = |problem: &Problem| problem.is_error() && !problem.is_limit;
        let kind =
            if problems.iter().any(is_invalid) { ErrorKind::Invalid } else { ErrorKind::Limit };
        Self { kind, diagnostics: locate(&problems, source) }
    }
}

pub fn too_much_input(limit: usize, span: impl Into<Option<Span>>) -> Problem {
    let problem = Problem::error(
        format!("the input goes beyond the input size limit of {limit} bytes"),
        span,
    );
    Problem { is_limit: true, ..problem.help("raise the limit with --max-input-size") }
}

/// Finding a line takes a pass over the file, so the list is cut short.
pub fn locate<'a>(
    problems: &[Problem],
    source: impl Fn(FileId) -> Option<(&'a str, &'a str)>,
) -> Vec<Diagnostic> {
    const MOST: usize = 1000;
    let mut diagnostics: Vec<Diagnostic> =
        problems.iter().take(MOST).map(|problem| problem.locate(&source)).collect();
    if let Some(severity) = problems.iter().skip(MOST).map(|problem| problem.severity).min() {
        diagnostics.push(Diagnostic::new(
            severity,
            format!("{} more are not shown", problems.len() - MOST),
        ));
    }
    diagnostics
}

/// Words the end of a search.
pub fn interrupted(interrupted: Interrupted) -> Error {
    match interrupted {
        Interrupted::Cancelled => Error::cancelled(),
        Interrupted::OutOfMemory => {
            Error::new(ErrorKind::Limit, "the search goes beyond the memory that the system allows")
                .help("allow vlp more memory, or leave fewer atoms open")
        }
        Interrupted::Failed(message) => {
            Error::new(ErrorKind::Solver, format!("clingo failed: {message}"))
        }
        Interrupted::WorkerLost(message) => Error::new(ErrorKind::Solver, message),
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Output(error.kind()), format!("cannot write the output: {error}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}
