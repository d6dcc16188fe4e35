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
        _ if matches!(bytes[..], [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => {
            reading = Reading::Utf32;
            String::new()
        }
        Some((encoding, mark)) if encoding != UTF_8 => {
            let mut body = &bytes[mark..];
            if body.len() % 2 == 1 {
                body = body.strip_suffix(&[0x1a]).unwrap_or(body);
            }
            let (text, damaged) = encoding.decode_without_bom_handling(body);
            if damaged {
                reading = Reading::Damaged(encoding.name());
            } else if ends_in_eight_bit_text(body) {
                reading = Reading::Appended;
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
        Reading::Clean => false_line_end(&text, file),
        Reading::Utf32 => Some(
            Problem::error(
                "this file is in UTF-32, which vlp does not read",
                Span::new(file, 0, 0),
            )
            .help("save it as UTF-8"),
        ),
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
        Reading::Appended => {
            let last = text.char_indices().next_back().map_or(0, |(at, _)| at);
            let message = "this UTF-16 file seems to end in text of another encoding";
            Some(
                Problem::warning(message, Span::new(file, last, text.len()))
                    .help("save it as UTF-8, and type again what was appended, as by `>>`"),
            )
        }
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
    Appended,
    Damaged(&'static str),
    Binary,
    Utf32,
}

/// Whether the last bytes are the end of a statement in ASCII. UTF-16 reads them as other letters,
/// which a comment would hide. Its own full stops and line ends each have a zero byte.
fn ends_in_eight_bit_text(bytes: &[u8]) -> bool {
    matches!(bytes.trim_ascii_end(), [.., b' '..=b'~', b'.'])
}

/// Some programs show these characters as line ends, and then a rule that a comment hides looks live.
fn false_line_end(text: &str, file: FileId) -> Option<Problem> {
    const ENDS: [char; 5] = ['\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'];
    let mut at = 0;
    while let Some(found) = memchr::memchr(b'%', &text.as_bytes()[at..]) {
        let start = memchr::memrchr(b'\n', &text.as_bytes()[..at + found]).map_or(0, |end| end + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        let (mut is_quoted, mut is_escaped) = (false, false);
        let is_code = |&(_, c): &(usize, char)| {
            is_quoted ^= c == '"' && !is_escaped;
            is_escaped = c == '\\' && is_quoted && !is_escaped;
            is_quoted || c != '%'
        };
        let mut comment = line.trim_end().char_indices().skip_while(is_code);
        if let Some((offset, end)) = comment.find(|(_, c)| ENDS.contains(c)) {
            let message = format!("U+{:04X} does not end a line, or a comment", end as u32);
            let span = Span::new(file, start + offset, start + offset + end.len_utf8());
            return Some(Problem::warning(message, span).help("replace it with a line break"));
        }
        at = start + line.len();
    }
    None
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
