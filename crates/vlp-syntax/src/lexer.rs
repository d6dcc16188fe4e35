//! Splits text into statements of tokens. An error affects only the statement that it is in.

use std::borrow::Cow;

use vlp_ir::{Term, Terms};

use crate::ast::{Binary, Comparison, Function};
use crate::characters::{advice, composed, is_invisible};
use crate::recent::{RecentWords, word_length};
use crate::token::{Directive, Kind, MINUS, Token};
use crate::{FileId, Problem, Span, foreign};

pub struct Lexer<'a> {
    text: &'a str,
    file: FileId,
    pub at: usize,
    pub terms: &'a mut Terms,
    pub problems: Vec<Problem>,
    /// Where text was skipped because it is no token.
    pub unreadable: Vec<Span>,
    recent: RecentWords,
}

/// What stands between tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trivia {
    Blank,
    /// From `%` or `#!` up to the line feed.
    LineComment,
    /// `%* … *%` or `/* … */`
    BlockComment,
}

/// How the lexer goes on after text that is no token.
enum Recovery {
    NextToken,
    NextStatement,
}

type Lexed = Result<Kind, Recovery>;

/// Reading a file stops after this many.
pub const MAX_ERRORS: usize = 1000;

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: FileId, terms: &'a mut Terms) -> Self {
        Self {
            text,
            file,
            at: 0,
            terms,
            problems: Vec::new(),
            unreadable: Vec::new(),
            recent: RecentWords::default(),
        }
    }

    /// Appends the next statement to `tokens`, or nothing if it has an error. False at the end.
    pub fn statement(&mut self, tokens: &mut Vec<Token>) -> bool {
        let (first, problems) = (tokens.len(), self.problems.len());
        self.read_statement(tokens);
        let has_error = self.problems.len() > problems;
        if has_error {
            tokens.truncate(first);
        }
        has_error || tokens.len() > first
    }

    /// Appends those tokens of the next statement that can be read.
    #[inline(always)]
    pub fn read_statement(&mut self, tokens: &mut Vec<Token>) {
        let (first, problems) = (tokens.len(), self.problems.len());
        let mut is_after_stop = false;
        self.recent.look_ahead(self.text.as_bytes(), self.at);
        while self.problems.len() < MAX_ERRORS && self.skip_blanks() {
            if self.common_token(tokens) {
                continue;
            }
            let mut start = self.at;
            let kind = match self.token(&tokens[first..]) {
                Ok(kind) => kind,
                Err(recovery) => {
                    self.unreadable.push(self.span(start));
                    match recovery {
                        Recovery::NextToken => continue,
                        Recovery::NextStatement => break,
                    }
                }
            };
            if let Kind::Number(_, i32::MIN) = kind
                && let Some(sign) = tokens.pop()
            {
                start = sign.span.start as usize;
            }
            self.push(tokens, kind, start);
            match kind {
                Kind::Dot | Kind::CloseBracket if is_after_stop => break,
                Kind::Dot => {
                    // A weight or a mode follows its full stop, in brackets.
                    let may_go_on = self.problems.len() > problems
                        || matches!(
                            tokens[first].kind,
                            Kind::WeakIf | Kind::Directive(Directive::Const)
                        );
                    if !(may_go_on && self.skip_blanks() && self.byte(0) == b'[') {
                        break;
                    }
                    is_after_stop = true;
                }
                _ => {}
            }
        }
    }

    /// Takes a bracket, a comma, a plain name or a short number. These are most of any file, and
    /// are much faster to store one kind at a time than through [`Self::token`].
    #[inline(always)]
    fn common_token(&mut self, tokens: &mut Vec<Token>) -> bool {
        let (start, rest) = (self.at, self.rest());
        let mut take = |this: &mut Self, kind, len| {
            this.at += len;
            this.push(tokens, kind, start);
            true
        };
        match self.byte(0) {
            b'(' => take(self, Kind::Open, 1),
            b')' => take(self, Kind::Close, 1),
            b',' => take(self, Kind::Comma, 1),
            first @ (b'a'..=b'z' | b'A'..=b'Z') => {
                let len = word_length(rest.as_bytes());
                if self.byte(len) >= 0x80 {
                    return false;
                } else if rest.as_bytes()[..len] == *b"not" {
                    return take(self, Kind::Not, len);
                }
                let name = self.recent.constant(rest, len, self.terms);
                match first {
                    b'a'.. => take(self, Kind::Identifier(name), len),
                    _ => take(self, Kind::Variable(name), len),
                }
            }
            b'0'..=b'9' => match rest.bytes().position(|byte| !byte.is_ascii_digit()) {
                Some(len @ ..=9) if matches!(self.byte(len), b',' | b')') => {
                    let digits = rest.bytes().take(len).map(|digit| i32::from(digit - b'0'));
                    let value = digits.fold(0, |value, digit| value * 10 + digit);
                    let term = self.terms.number(value);
                    take(self, Kind::Number(term, value), len)
                }
                _ => false,
            },
            _ => false,
        }
    }

    #[inline(always)]
    fn push(&self, tokens: &mut Vec<Token>, kind: Kind, start: usize) {
        tokens.push(Token { kind, span: self.span(start) });
    }

    #[inline]
    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// From `start` to where the lexer stands.
    pub fn span(&self, start: usize) -> Span {
        Span::new(self.file, start, self.at)
    }

    fn fail(&mut self, start: usize, message: impl Into<String>, help: &str) -> Lexed {
        self.problems.push(Problem::error(message, self.span(start)).help(help));
        Err(Recovery::NextToken)
    }

    /// Whether a token follows.
    #[inline(always)]
    fn skip_blanks(&mut self) -> bool {
        self.at += usize::from(matches!(self.byte(0), b' ' | b'\n'));
        matches!(self.byte(0), b'&'..=b'.' | b'0'..=b'~') || self.skip_blanks_and_comments()
    }

    fn skip_blanks_and_comments(&mut self) -> bool {
        while self.trivia().is_some() {}
        self.at < self.text.len()
    }

    /// Takes one blank character or one comment, if that is what comes next.
    #[inline(always)]
    pub fn trivia(&mut self) -> Option<Trivia> {
        match (self.byte(0), self.byte(1)) {
            (b' ' | b'\t'..=b'\r', _) => {
                self.at += 1;
                Some(Trivia::Blank)
            }
            (b'%', b'*') => {
                self.block_comment("%*", "*%");
                Some(Trivia::BlockComment)
            }
            (b'/', b'*') => {
                self.block_comment("/*", "*/");
                Some(Trivia::BlockComment)
            }
            (b'%', _) | (b'#', b'!') => {
                self.skip_line();
                Some(Trivia::LineComment)
            }
            (0x80.., _) => {
                let is_blank = |c: &char| c.is_whitespace() || is_invisible_blank(*c);
                self.at += self.rest().chars().next().filter(is_blank)?.len_utf8();
                Some(Trivia::Blank)
            }
            _ => None,
        }
    }

    fn skip_line(&mut self) {
        self.at += memchr::memchr(b'\n', self.rest().as_bytes()).unwrap_or(self.rest().len());
    }

    /// As in clingo, `%* … *%` nests, and a `%` in it hides the rest of its line.
    fn block_comment(&mut self, open: &str, close: &str) {
        let (start, mut depth) = (self.at, 1);
        self.at += 2;
        while depth > 0 {
            let rest = &self.text.as_bytes()[self.at..];
            if rest.is_empty() {
                let span = Span::new(self.file, start, start + 2);
                let help = match open {
                    "%*" => "end it with `*%`; a % within it hides the rest of its line",
                    _ => "end it with `*/`",
                };
                self.problems.push(Problem::error("this comment is never closed", span).help(help));
                return;
            } else if rest.starts_with(close.as_bytes()) {
                (depth, self.at) = (depth - 1, self.at + 2);
            } else if open == "%*" && rest.starts_with(b"%*") {
                (depth, self.at) = (depth + 1, self.at + 2);
            } else if open == "%*" && rest[0] == b'%' {
                self.skip_line();
            } else {
                self.at += 1;
            }
        }
    }

    /// Any token but those of [`Self::common_token`]. `before` is the statement so far.
    #[inline(always)]
    fn token(&mut self, before: &[Token]) -> Lexed {
        use {Binary::*, Comparison::*};
        let (kind, len) = match (self.byte(0), self.byte(1)) {
            (b'_', _) => return self.word(),
            (b'0'..=b'9', _) => return self.number(before),
            (b'.', b'.') => (Kind::Dots, 2),
            (b'.', b'0'..=b'9')
                if before.last().is_some_and(|last| {
                    matches!(
                        last.kind,
                        Kind::Open | Kind::Comma | Kind::Compare(_) | Kind::Operator(_)
                    )
                }) =>
            {
                return self.decimal(self.at);
            }
            (b'.', _) => (Kind::Dot, 1),
            (b'"', _) => return self.string(),
            (b'#', _) => return self.directive(before.is_empty()),
            (b':', b'-') => (Kind::If, 2),
            (b':', _) if self.rest().starts_with(":−") => (Kind::If, ":−".len()),
            (b':', b'~') => (Kind::WeakIf, 2),
            (b':', _) => (Kind::Colon, 1),
            (b';', _) => (Kind::Semicolon, 1),
            (b'{', _) => (Kind::OpenBrace, 1),
            (b'}', _) => (Kind::CloseBrace, 1),
            (b'[', _) => (Kind::OpenBracket, 1),
            (b']', _) => (Kind::CloseBracket, 1),
            (b'|', _) => (Kind::Bar, 1),
            (b'@', _) => (Kind::At, 1),
            (b'~', _) => (Kind::Tilde, 1),
            (b'=', b'=') => (Kind::Compare(Equal), 2),
            (b'=', _) => (Kind::Compare(Equal), 1),
            (b'!', b'=') | (b'<', b'>') => (Kind::Compare(NotEqual), 2),
            (b'<', b'=') => (Kind::Compare(LessEqual), 2),
            (b'<', b'-' | 0x80..) if let Some(len) = self.arrow(before) => {
                self.at += len;
                return self.fail(self.at - len, "`<-` does not make a rule", "write `:-` or `←`");
            }
            (b'<', _) => (Kind::Compare(Less), 1),
            (b'>', b'=') => (Kind::Compare(GreaterEqual), 2),
            (b'>', _) => (Kind::Compare(Greater), 1),
            (b'+', _) => (Kind::Operator(Add), 1),
            (b'-', _) => (MINUS, 1),
            (b'*', b'*') => (Kind::Operator(Power), 2),
            (b'*', _) => (Kind::Operator(Multiply), 1),
            (b'/', _) => (Kind::Operator(Divide), 1),
            (b'\\', _) => (Kind::Operator(Modulo), 1),
            (b'&', _) => (Kind::Operator(And), 1),
            (b'?', _) => (Kind::Operator(Or), 1),
            (b'^', _) => (Kind::Operator(Xor), 1),
            _ => return self.uncommon(),
        };
        self.at += len;
        Ok(kind)
    }

    /// The length of a `<-` here that follows a head, where it would pass for a preference `a < -b`.
    fn arrow(&self, before: &[Token]) -> Option<usize> {
        let after = self.rest()[1..].strip_prefix(['-', '−'])?;
        let opens_body = |token: &Token| {
            matches!(token.kind, Kind::If | Kind::WeakIf | Kind::Colon | Kind::Directive(_))
        };
        let is_arrow = after.starts_with(char::is_whitespace)
            && before.len() < 100
            && !before.iter().any(opens_body);
        is_arrow.then_some(self.rest().len() - after.len())
    }

    fn uncommon(&mut self) -> Lexed {
        let start = self.at;
        let character = self.rest().chars().next().unwrap_or_default();
        if unicode_ident::is_xid_start(character) {
            return self.word();
        }
        self.at += character.len_utf8();
        Ok(match character {
            '←' | '⟵' => Kind::If,
            '¬' | '−' => MINUS,
            '≺' => Kind::Precedes,
            '∨' => Kind::Bar,
            '∧' => Kind::Comma,
            '≠' => Kind::Compare(Comparison::NotEqual),
            '≤' => Kind::Compare(Comparison::LessEqual),
            '≥' => Kind::Compare(Comparison::GreaterEqual),
            quote if quote == '\'' || CURLY_QUOTES.contains(&quote) => {
                let is_quote = |c: &char| matches!(c, '\'' | '"') || CURLY_QUOTES.contains(c);
                let mut line = self.rest().char_indices().take_while(|&(_, c)| c != '\n');
                self.at += line.find(|(_, c)| is_quote(c)).map_or(0, |(at, c)| at + c.len_utf8());
                let what = if quote == '\'' { "single" } else { "curly" };
                let message = format!("{what} quotes do not make a string");
                return self.fail(start, message, "use straight double quotes: \"text\"");
            }
            other => {
                let shown = other.escape_debug();
                let message = format!("unexpected character `{shown}` (U+{:04X})", other as u32);
                return self.fail(start, message, &advice(other));
            }
        })
    }

    /// A word that starts with `_`, or goes beyond ASCII.
    fn word(&mut self) -> Lexed {
        let (start, rest) = (self.at, self.rest());
        let ends = |c: char| !unicode_ident::is_xid_continue(c) && c != '\'' && !is_invisible(c);
        let mut word = &rest[..rest.find(ends).unwrap_or(rest.len())];
        word = word.trim_end_matches(is_invisible_blank);
        self.at += word.len();
        // Some scripts spell with joiners. In any other place, one makes two names look alike.
        let is_stray = |(before, c): &(char, char)| {
            is_invisible(*c) && (before.is_ascii() || !unicode_ident::is_xid_continue(*c))
        };
        if let Some((_, stray)) = word.chars().zip(word.chars().skip(1)).find(is_stray) {
            let message = format!("this name has an invisible character (U+{:04X})", stray as u32);
            return self.fail(start, message, "type the name again");
        }
        let word = composed(word);
        Ok(match word.chars().find(|&c| c != '_') {
            None => Kind::Anonymous,
            Some(c) if c.is_uppercase() || c.is_ascii_digit() => {
                Kind::Variable(self.terms.constant(&word))
            }
            Some(_) if word == "not" => Kind::Not,
            Some(_) => Kind::Identifier(self.terms.constant(&word)),
        })
    }

    #[inline]
    fn number(&mut self, before: &[Token]) -> Lexed {
        let start = self.at;
        let radix = match (self.byte(0), self.byte(1)) {
            (b'0', b'x') => 16,
            (b'0', b'o') => 8,
            (b'0', b'b') => 2,
            _ => 10,
        };
        let radix = if char::from(self.byte(2)).is_digit(radix) { radix } else { 10 };
        self.at += if radix == 10 { 0 } else { 2 };
        let mut value = 0_i64;
        while let Some(digit) = char::from(self.byte(0)).to_digit(radix) {
            value = value.saturating_mul(radix.into()).saturating_add(digit.into());
            self.at += 1;
        }
        let is_fraction = self.byte(1).is_ascii_digit() || matches!(self.byte(1), b',' | b')');
        if self.byte(0) == b'.' && is_fraction && !self.rule_follows() {
            return self.decimal(start);
        }
        // The least integer has no positive twin, so the caller joins its sign to it.
        if value == 1 << 31
            && let [before_sign @ .., Token { kind: MINUS, .. }] = before
            && !before_sign.last().is_some_and(|token| token.kind.ends_term())
        {
            value = -value;
        }
        match i32::try_from(value) {
            Ok(value) => Ok(Kind::Number(self.terms.number(value), value)),
            Err(_) => self.fail(
                start,
                "integer overflow: this number does not fit in 32 bits",
                "integers range from -2147483648 to 2147483647; use a \"string\" for an id",
            ),
        }
    }

    /// Refuses the number that has its point here.
    fn decimal(&mut self, start: usize) -> Lexed {
        self.at += 1 + self.rest()[1..].bytes().take_while(u8::is_ascii_digit).count();
        let message = format!("`{:.40}` is a decimal number", &self.text[start..self.at]);
        self.fail(
            start,
            message,
            "only integers are supported: scale it, or write it as a \"string\"",
        )
    }

    /// Whether the `.` here ends a statement before a choice rule, as in `a :- X=1.2{b}.`
    fn rule_follows(&self) -> bool {
        let after = self.rest()[1..].trim_start_matches(|c: char| c.is_ascii_digit());
        after.trim_start_matches(' ').starts_with('{')
    }

    fn string(&mut self) -> Lexed {
        let start = self.at;
        let mut text = Cow::Borrowed("");
        self.at += 1;
        loop {
            let rest = self.rest();
            let plain = memchr::memchr3(b'"', b'\\', b'\n', rest.as_bytes()).unwrap_or(rest.len());
            text += &rest[..plain];
            self.at += plain;
            match (self.byte(0), self.byte(1)) {
                (b'"', _) => break,
                (b'\\', escape @ (b'"' | b'\\' | b'n')) => {
                    text.to_mut().push(if escape == b'n' { '\n' } else { escape.into() });
                    self.at += 2;
                }
                (b'\\', _) if self.problems.len() >= MAX_ERRORS => {
                    return Err(Recovery::NextStatement);
                }
                (b'\\', _) => {
                    self.at += 1;
                    let help = "the escapes are \\\", \\\\ and \\n; write \\\\ for a backslash";
                    _ = self.fail(self.at - 1, "unknown escape in a string", help);
                }
                _ => {
                    let help = if text.contains(CURLY_QUOTES) {
                        "a curly quote does not close it: use a straight \""
                    } else {
                        "add the closing \"; write \\n for a line break"
                    };
                    _ = self.fail(start, "this string is not closed on its line", help);
                    return Err(Recovery::NextStatement);
                }
            }
        }
        self.at += 1;
        Ok(Kind::String(self.terms.string(&composed(&text))))
    }

    fn directive(&mut self, is_first: bool) -> Lexed {
        let start = self.at;
        self.at += 1 + self.rest()[1..].bytes().take_while(u8::is_ascii_alphabetic).count();
        let word = &self.text[start..self.at];
        Ok(match word {
            "#sum" if self.byte(0) == b'+' => {
                self.at += 1;
                Kind::Aggregate(Function::SumPlus)
            }
            "#count" => Kind::Aggregate(Function::Count),
            "#sum" => Kind::Aggregate(Function::Sum),
            "#min" => Kind::Aggregate(Function::Min),
            "#max" => Kind::Aggregate(Function::Max),
            "#inf" | "#infimum" => Kind::Extreme(Term::INFIMUM),
            "#sup" | "#supremum" => Kind::Extreme(Term::SUPREMUM),
            "#true" | "#false" => Kind::Truth(word == "#true"),
            "#show" => Kind::Directive(Directive::Show),
            "#const" => Kind::Directive(Directive::Const),
            "#defined" => Kind::Directive(Directive::Defined),
            "#include" => Kind::Directive(Directive::Include),
            "#prefer" => Kind::Directive(Directive::Prefer),
            "#program" => Kind::Directive(Directive::Program),
            "#minimize" | "#minimise" => Kind::Directive(Directive::Minimize),
            "#maximize" | "#maximise" => Kind::Directive(Directive::Maximize),
            _ => return self.refuse(start, word, is_first),
        })
    }

    fn refuse(&mut self, start: usize, word: &str, is_first: bool) -> Lexed {
        let Some((message, help)) = foreign::directive(word) else {
            let help = "the directives are #show, #const, #defined, #include, #prefer, \
                        #minimize, #maximize and #program base; comments start with %";
            let shown = &word[..word.len().min(40)];
            let failure = self.fail(start, format!("unknown directive `{shown}`"), help);
            if !is_first && word != "#" {
                return failure;
            }
            // It may be another language's comment, with no full stop to end it.
            self.skip_line();
            return Err(Recovery::NextStatement);
        };
        let failure = self.fail(start, message, help);
        // What follows is in another language, and would only give more errors.
        let end = match word {
            "#script" => "#end",
            "#theory" => "}.",
            _ => return failure,
        };
        self.at += self.rest().find(end).map_or(self.rest().len(), |at| at + end.len());
        if word == "#script" { failure } else { Err(Recovery::NextStatement) }
    }
}

fn is_invisible_blank(character: char) -> bool {
    matches!(character, '\u{feff}' | '\u{200b}')
}
