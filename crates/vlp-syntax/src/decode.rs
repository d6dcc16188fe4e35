//! Bytes, as editors on any system save them, to text with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::{FileId, Problem, Span};

pub struct Decoded {
    /// Not to be parsed if `problem` is an error: it then only gives the error its position.
    pub text: String,
    pub problem: Option<Problem>,
}

pub fn decode(mut bytes: Vec<u8>, file: FileId) -> Decoded {
    let marked = Encoding::for_bom(&bytes);
    let mut reading = Reading::Clean;
    let text = match marked {
        Some((encoding, mark)) if encoding != UTF_8 => {
            let mut body = &bytes[mark..];
            if body.len() % 2 == 1 {
                body = body.strip_suffix(&[0x1a]).unwrap_or(body);
            }
            let (text, damaged) = encoding.decode_without_bom_handling(body);
            if damaged {
                reading = Reading::Damaged(encoding.name());
            }
            text.into_owned()
        }
        _ => {
            bytes.drain(..marked.map_or(0, |(_, mark)| mark));
            String::from_utf8(bytes).unwrap_or_else(|error| {
                let bytes = error.as_bytes();
                let partly_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
                if bytes.iter().any(|&byte| is_binary(byte)) {
                    reading = Reading::Binary;
                    String::new()
                } else if marked.is_some() || partly_utf8 {
                    reading = Reading::Damaged("UTF-8");
                    String::from_utf8_lossy(bytes).into_owned()
                } else {
                    reading = Reading::Legacy;
                    WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
                }
            })
        }
    };
    let mut text = normalise(text);
    if memchr::memchr(0, text.as_bytes()).is_some() {
        reading = Reading::Binary;
        text.clear();
    }
    let first = |wanted: fn(char) -> bool| {
        let (at, character) = text.char_indices().find(|&(_, c)| wanted(c)).unwrap_or((0, '\0'));
        Span::new(file, at, (at + character.len_utf8()).min(text.len()))
    };
    let problem = match reading {
        Reading::Clean => None,
        Reading::Binary => Some(
            Problem::error("this is a binary file, not a program", Span::new(file, 0, 0))
                .help("save it as plain text: UTF-8, or UTF-16 with a byte-order mark"),
        ),
        Reading::Damaged(encoding) => Some(
            Problem::error(format!("this is not valid {encoding}"), first(|c| c == '\u{fffd}'))
                .help(
                    "the file has another encoding, mixes two, or is cut short; save it as UTF-8",
                ),
        ),
        Reading::Legacy => Some(
            Problem::warning(
                "the file is not UTF-8; reading it as Windows-1252",
                first(|c| !c.is_ascii()),
            )
            .help("check that this character is right, and save the file as UTF-8"),
        ),
    };
    Decoded { text, problem }
}

enum Reading {
    Clean,
    Legacy,
    Damaged(&'static str),
    Binary,
}

/// A control character that no text file has.
fn is_binary(byte: u8) -> bool {
    byte < 0x20 && !matches!(byte, b'\t'..=b'\r' | 0x1a)
}

fn normalise(mut text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS marked the end of a text file with Ctrl-Z.
    if text.trim_end().ends_with('\u{1a}') {
        text.truncate(text.trim_end().trim_end_matches('\u{1a}').len());
    }
    text
}
