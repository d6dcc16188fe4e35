//! Errors and warnings. Passes report a [`Problem`], which holds byte offsets; it becomes a
//! [`Diagnostic`], with file, line and excerpt, on its way to the user.

use std::fmt;

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Problem {
    pub span: Option<Span>,
    pub severity: Severity,
    pub message: String,
    pub help: Option<String>,
    /// The program may be sound, but goes beyond one of the limits.
    pub is_limit: bool,
}

/// An error or warning about a program. `Display` shows it with its source line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    pub severity: Severity,
    /// One line that names the cause.
    pub message: String,
    /// Advice on what to change.
    pub help: Option<String>,
    pub position: Option<Position>,
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    pub file: String,
    /// From 1.
    pub line: u32,
    /// From 1, in characters.
    pub column: u32,
    /// The source line, shortened if it is long, and under it a line that marks the place.
    pub excerpt: String,
}

/// Why work ended without a result.
#[derive(Clone, Debug)]
pub enum Stop {
    Cancelled,
    /// At least one of the problems is an error.
    Refused(Vec<Problem>),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Stop::Refused(vec![problem])
    }
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Self {
        Self { file, start: start as u32, end: end as u32 }
    }
}

impl Problem {
    pub fn error(message: impl Into<String>, span: impl Into<Option<Span>>) -> Self {
        let (message, span) = (message.into(), span.into());
        Self { severity: Severity::Error, message, help: None, span, is_limit: false }
    }

    pub fn warning(message: impl Into<String>, span: impl Into<Option<Span>>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message, span) }
    }

    pub fn too_deep(limit: u32, span: impl Into<Option<Span>>) -> Self {
        let message = format!("a term here goes beyond the nesting depth limit of {limit}");
        Self { is_limit: true, ..Self::error(message, span) }
            .help("bound the recursion, or raise the limit with --max-depth")
    }

    pub fn too_large(limit: usize, span: impl Into<Option<Span>>) -> Self {
        let message = format!("grounding this goes beyond the ground size limit of {limit}");
        Self { is_limit: true, ..Self::error(message, span) }
            .help("narrow the rule's variables, or raise the limit with --max-ground-size")
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// `source` gives the name and text of a file.
    pub fn locate<'a>(&self, source: impl Fn(FileId) -> Option<(&'a str, &'a str)>) -> Diagnostic {
        let position = self.span.and_then(|span| {
            let (name, text) = source(span.file)?;
            Some(position(name, text, span))
        });
        let (message, help) = (abridge(&self.message), self.help.as_deref().map(abridge));
        Diagnostic { severity: self.severity, message, help, position }
    }
}

impl Diagnostic {
    /// For diagnostics that come from elsewhere, such as a daemon's reply.
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), help: None, position: None }
    }
}

impl Position {
    /// A position without an excerpt.
    pub fn new(file: impl Into<String>, line: u32, column: u32) -> Self {
        Self { file: file.into(), line, column, excerpt: String::new() }
    }
}

/// Characters of context on each side of a place in a long line.
const CONTEXT: usize = 80;

pub(crate) fn position(name: &str, text: &str, span: Span) -> Position {
    let (before, after) = text.split_at(text.floor_char_boundary(span.start as usize));
    let line = memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1;
    let before = &before[memchr::memrchr(b'\n', before.as_bytes()).map_or(0, |at| at + 1)..];
    let after = &after[..memchr::memchr(b'\n', after.as_bytes()).unwrap_or(after.len())];
    let from = before.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
    let to = after.char_indices().nth(CONTEXT).map_or(after.len(), |(at, _)| at);
    let marked = after.floor_char_boundary(to.min(span.end.saturating_sub(span.start) as usize));
    let cut = |is_cut: bool| if is_cut { "…" } else { "" };
    let lead = format!("{}{}", cut(from > 0), printable(&before[from..]));
    let excerpt = format!(
        "{lead}{}{}\n{}{}",
        printable(&after[..to]),
        cut(to < after.len()),
        " ".repeat(lead.width()),
        "^".repeat(printable(&after[..marked]).width().max(1)),
    );
    let column = before.chars().count() as u32 + 1;
    Position { file: name.to_owned(), line: line as u32, column, excerpt }
}

/// A message quotes names and terms, which can be as long as the input. Keeps both its ends.
fn abridge(text: &str) -> String {
    const KEPT: usize = 500;
    if text.len() <= 3 * KEPT {
        return text.to_owned();
    }
    let [head, tail] = [KEPT, text.len() - KEPT].map(|at| text.floor_char_boundary(at));
    format!("{} … {}", &text[..head], &text[tail..])
}

/// Keeps the marks aligned, and control characters away from the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Severity::Error { "error" } else { "warning" })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(position) = &self.position {
            write!(f, "{position}: ")?;
        }
        write!(f, "{}: {}", self.severity, printable(&self.message))?;
        if let Some(position) = &self.position
            && let Some((line, marks)) = position.excerpt.split_once('\n')
        {
            write!(f, "\n{:>6} | {line}\n{:>6} | {marks}", position.line, "")?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\n  help: {}", printable(help)))
    }
}
