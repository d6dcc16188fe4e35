//! Quotes statements of the source, each on one line.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use vlp_ir::HashMap;
use vlp_syntax::{FileId, Parsed, Span};

use crate::explanation::Quote;

pub struct Quoter {
    files: HashMap<FileId, File>,
    quotes: RefCell<HashMap<Span, Quote>>,
}

struct File {
    name: Arc<str>,
    parsed: Arc<Parsed>,
    line_ends: OnceCell<Vec<u32>>,
}

/// Characters of a statement that are quoted. It costs only brevity, and `…` marks the cut.
const QUOTED: usize = 400;

/// What opens each kind of comment, and what closes it.
const COMMENTS: [(&str, &str); 3] = [("%*", "*%"), ("/*", "*/"), ("%", "\n")];

impl Quoter {
    /// Takes the files with their names.
    pub fn new(named_files: &[(String, Arc<Parsed>)]) -> Self {
        let mut files = HashMap::default();
        for (name, parsed) in named_files {
            let name = Arc::from(name.as_str());
            files.insert(
                parsed.file,
                File { name, parsed: parsed.clone(), line_ends: OnceCell::new() },
            );
        }
        Self { files, quotes: RefCell::default() }
    }

    pub fn quote(&self, span: Span) -> Option<Quote> {
        let file = self.files.get(&span.file)?;
        let text = file.parsed.text.get(span.start as usize..span.end as usize)?;
        let mut quotes = self.quotes.borrow_mut();
        let quote = quotes.entry(span).or_insert_with(|| Quote {
            file: file.name.clone(),
            line: file.line_at(span.start),
            text: on_one_line(text).into(),
        });
        Some(quote.clone())
    }
}

impl File {
    fn line_at(&self, offset: u32) -> u32 {
        let ends = self.line_ends.get_or_init(|| {
            self.parsed.text.match_indices('\n').map(|(at, _)| at as u32).collect()
        });
        ends.partition_point(|&end| end < offset) as u32 + 1
    }
}

/// The statement without its comments and line breaks.
fn on_one_line(mut rest: &str) -> String {
    let mut line = String::new();
    let mut is_in_string = false;
    let mut count = 0;
    while let Some(next) = rest.chars().next() {
        let mut length = next.len_utf8();
        if !is_in_string && let Some(blank) = length_of_blank(rest) {
            length = blank;
            if !line.ends_with(' ') {
                line.push(' ');
            }
        } else {
            if is_in_string && next == '\\' {
                length += rest[1..].chars().next().map_or(0, char::len_utf8);
            } else if next == '"' {
                is_in_string = !is_in_string;
            }
            line.push_str(&rest[..length]);
            count += 1;
        }
        rest = &rest[length..];
        if count == QUOTED && !rest.is_empty() {
            return line + "…";
        }
    }
    line.trim().to_owned()
}

/// The bytes of the comment or the white space character that the text starts with.
fn length_of_blank(text: &str) -> Option<usize> {
    for (open, close) in COMMENTS {
        if let Some(inside) = text.strip_prefix(open) {
            return Some(inside.find(close).map_or(text.len(), |at| open.len() + at + close.len()));
        }
    }
    text.chars().next().filter(|first| first.is_whitespace()).map(char::len_utf8)
}
