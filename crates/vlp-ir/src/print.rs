//! Spelling terms as clingo prints them.

use std::fmt::Write;

use crate::{Term, Terms, Value};

impl Terms {
    pub fn to_text(&self, term: Term) -> String {
        let mut out = String::new();
        self.write(&mut out, term);
        out
    }

    pub fn write(&self, out: &mut String, term: Term) {
        self.write_with(out, term, &|out, name| out.push_str(name));
    }

    /// Writes `name(args)`, or the bare name if there are no arguments.
    pub fn write_call(&self, out: &mut String, name: &str, args: &[Term]) {
        out.push_str(name);
        for (position, &arg) in args.iter().enumerate() {
            out.push(if position == 0 { '(' } else { ',' });
            self.write(out, arg);
        }
        if !args.is_empty() {
            out.push(')');
        }
    }

    /// Lets `spell` write each constant and function name.
    pub fn write_with(&self, out: &mut String, term: Term, spell: &dyn Fn(&mut String, &str)) {
        // For each open bracket: the arguments still to write, and what closes it.
        let mut open: smallvec::SmallVec<[(&[Term], &str); 8]> = smallvec::SmallVec::new();
        let mut next = term;
        loop {
            match self.value(next) {
                Value::Infimum => out.push_str("#inf"),
                Value::Supremum => out.push_str("#sup"),
                Value::Number(value) => _ = write!(out, "{value}"),
                Value::String(text) => write_string(out, text),
                Value::Function { name, negated, args } => {
                    if negated {
                        out.push('-');
                    }
                    spell(out, self.name(name));
                    if let Some((&first, rest)) = args.split_first() {
                        out.push('(');
                        let single = name == Term::TUPLE && rest.is_empty();
                        open.push((rest, if single { ",)" } else { ")" }));
                        next = first;
                        continue;
                    } else if name == Term::TUPLE {
                        out.push_str("()");
                    }
                }
            }
            loop {
                let Some((rest, close)) = open.pop() else { return };
                if let Some((&arg, rest)) = rest.split_first() {
                    out.push(',');
                    open.push((rest, close));
                    next = arg;
                    break;
                }
                out.push_str(close);
            }
        }
    }
}

/// Writes a string literal, with its quotes.
pub fn write_string(out: &mut String, text: &str) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            other => out.push(other),
        }
    }
    out.push('"');
}
