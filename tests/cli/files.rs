//! Files as people save them, from disk and from standard input.

use crate::against_clingo::clingo;
use crate::run::{Run, command, finish, solve, vlp};

const CLEAN: &str = "% Le café du coin.
open(café) :- [usual], not -open(café).
-open(café) :- [fête], note(\"jour férié\"), not open(café).
note(\"jour férié\").
(usual < fête).
";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Right for the characters of `CLEAN`, on which Windows-1252 agrees with Latin-1.
fn windows_1252(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

/// Solves the bytes as a file of this name, as standard input, and as an included file.
fn each_way(name: &str, bytes: &[u8]) -> [Run; 3] {
    let folder = tempfile::tempdir().expect("a temporary folder");
    std::fs::write(folder.path().join(name), bytes).expect("a file");
    let include = format!("#include \"{name}\".");
    [(name, &[][..]), ("-", bytes), ("-", include.as_bytes())].map(|(path, input)| {
        finish(command(&["solve", "--format", "json", path]).current_dir(folder.path()), input)
    })
}

#[test]
fn every_way_of_saving_gives_the_same_answer() {
    let expected = solve(&[], CLEAN);
    assert_eq!(expected[0].0, ["-open(café)", "note(\"jour férié\")"]);
    let (marked, crlf) = (format!("\u{feff}{CLEAN}"), CLEAN.replace('\n', "\r\n"));
    let forms: [(&str, Vec<u8>); 16] = [
        ("marked.vlp", marked.clone().into()),
        ("concatenated.vlp", format!("\u{feff}% first\n{marked}").into()),
        ("utf16le.vlp", utf16(&marked, u16::to_le_bytes)),
        ("utf16be.vlp", utf16(&marked, u16::to_be_bytes)),
        ("notepad.vlp", utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes)),
        ("copied.vlp", [utf16(&marked, u16::to_le_bytes), vec![0x1a]].concat()),
        ("crlf.vlp", crlf.clone().into()),
        ("cr.vlp", CLEAN.replace('\n', "\r").into()),
        ("unended.vlp", CLEAN.trim_end().into()),
        ("ctrl-z.vlp", format!("{crlf}\u{1a}").into()),
        ("tabs.vlp", CLEAN.replace(", ", ",\t").replace("not ", "not\t").into()),
        ("no-break.vlp", CLEAN.replace(", ", ",\u{a0}").replace("not ", "not\u{202f}").into()),
        ("UPPER.VLP", CLEAN.into()),
        ("with space é.LP", CLEAN.into()),
        ("decomposed.vlp", CLEAN.replacen('é', "e\u{301}", 5).replacen('ê', "e\u{302}", 1).into()),
        ("pasted.vlp", CLEAN.replace(":-", "←").replace('-', "¬").replace('<', "≺").into()),
    ];
    for (name, bytes) in forms {
        for run in each_way(name, &bytes) {
            assert_eq!((run.answers(), run.stderr.as_str()), (expected.clone(), ""), "{name}");
        }
    }
}

#[test]
fn windows_1252_is_read_with_a_warning() {
    let bytes = windows_1252(&CLEAN.replace("not ", "not\u{a0}"));
    for run in each_way("legacy.vlp", &bytes) {
        assert_eq!(run.answers(), solve(&[], CLEAN));
        assert!(run.stderr.contains(":1:9: warning: the file is not UTF-8"), "{}", run.stderr);
    }
    assert_eq!(solve(&[], b"price(\"5 \x80\").")[0].0, ["price(\"5 €\")"]);
}

#[test]
fn names_and_strings_may_be_in_any_script() {
    let program =
        "птица(твити). 鳥(ツイーティ). طائر(تويتي). पक्षी(\"ट्वीटी 🐧\"). летает(Кто) :- птица(Кто).";
    let expected =
        ["летает(твити)", "птица(твити)", "طائر(تويتي)", "पक्षी(\"ट्वीटी 🐧\")", "鳥(ツイーティ)"];
    for run in each_way("scripts.vlp", program.as_bytes()) {
        assert_eq!(run.answers()[0].0, expected);
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let mut cut_short = utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes);
    cut_short.pop();
    let forms: [(Vec<u8>, &str); _] = [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".into(), "this is a binary file"),
        (b"PK\x03\x04\x14\x08\xff".into(), "this is a binary file"),
        (utf16(CLEAN, u16::to_le_bytes), "UTF-16 with a byte-order mark"),
        (cut_short, "this is not valid UTF-16LE"),
        ([CLEAN.into(), windows_1252(CLEAN)].concat(), ":6:9: error: this is not valid UTF-8"),
        ("a.\r\np(“x”).".into(), ":2:3: error: curly quotes"),
        (b"a.\rp(\x93x\x94).".into(), ":2:3: error: curly quotes"),
        ("a :- b\r\nb.".into(), ":1:7: error: missing full stop"),
        ("p(1.5).".into(), ":1:3: error: `1.5` is a decimal number"),
        ("p(.5).".into(), ":1:3: error: `.5` is a decimal number"),
        ("p(1.,2).".into(), ":1:3: error: `1.` is a decimal number"),
        (b"\xff\xfe\0\0a\0\0\0.\0\0\0".into(), "this file is in UTF-32"),
        ("a\u{200d}b.".into(), ":1:1: error: this name has an invisible character (U+200D)"),
        ("re\u{ad}vision.".into(), ":1:1: error: this name has an invisible character (U+00AD)"),
        ("a <− b.".into(), ":1:3: error: `<-` does not make a rule"),
        ("p(1…3).".into(), "write `..`\n"),
        ("(a ≻ b).".into(), "write the lower name first"),
    ];
    for (bytes, cause) in forms {
        each_way("bad.vlp", &bytes).iter().for_each(|run| run.assert_refused(2, &[cause]));
    }
}

#[test]
fn typeset_text_is_never_misread_in_silence() {
    assert_eq!(solve(&[], "a :− b. b.")[0].0, ["a", "b"]);
    assert_eq!(solve(&[], "می\u{200c}رود. a\u{200b}.")[0].0, ["a", "می\u{200c}رود"]);
    assert_eq!(vlp(&["check"], "p(\"\\\"50%\u{2028}off\"). % note").stderr, "");
    let run = vlp(&["check", "--deny-warnings"], "a. % note\u{2028}b.\u{2028}");
    run.assert_refused(2, &[":1:10: warning: U+2028 does not end a line, or a comment"]);
}

#[test]
fn a_statement_appended_to_utf16_does_not_vanish_in_silence() {
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let check = |text: &str, appended: &[u8]| {
            let bytes = [&utf16(&format!("\u{feff}{text}"), to_bytes), appended].concat();
            vlp(&["check", "--deny-warnings"], bytes)
        };
        for text in ["a. % note", "a. % note\r\n", "a."] {
            for appended in [&b"b."[..], b"\nb.\n", b"\r\nb :- a.\n", b"p(1,2).\r\n\n"] {
                check(text, appended).assert_refused(2, &["end in text of another encoding"]);
            }
        }
        for text in ["a. % note.", "a. % note.\n", "a. % ਨਾਮ", "a. % 注意。", "a. % नाम।"]
        {
            assert_eq!(check(text, b"").stderr, "", "{text}");
        }
    }
}

#[test]
fn a_file_with_accents_is_included_however_they_are_typed() {
    for (on_disk, written) in [("e\u{301}", "e\u{301}"), ("e\u{301}", "é"), ("é", "e\u{301}")] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(format!("{on_disk}.lp")), "a.").unwrap();
        let mut solve = command(&["solve", "--format", "json", "-"]);
        let program = format!("#include \"{written}.lp\".");
        assert_eq!(
            finish(solve.current_dir(folder.path()), program.as_bytes()).answers()[0].0,
            ["a"]
        );
    }
}

#[test]
fn columns_count_characters_and_marks_follow_their_width() {
    let run = vlp(&["check", "--format", "json"], "鳥(ツイーティ,\te\u{301}, 1.5).");
    assert_eq!(run.json()["diagnostics"][0]["column"], 14);
    let marks = format!("| {}^^^\n", " ".repeat(2 + 1 + 10 + 1 + 4 + 3));
    run.assert_refused(2, &[":1:14: error", &marks]);
}

#[test]
fn strings_come_through_every_output_format() {
    let strings =
        [r#""a \"b\"""#, r#""c:\\new\\""#, r#""two\nlines""#, "\"% *% :- . \t é 鳥\"", "\"\""];
    for string in strings {
        let literal = format!("p({string})");
        let program = format!(
            "{literal} :- [r({string})], not q. q :- [s], not {literal}. (s < r({string}))."
        );
        let expected = vec![(vec![literal.clone()], Vec::new())];
        let output = |args: &[&str]| vlp(args, &program).stdout;
        assert_eq!(solve(&[], &program), expected);
        assert_eq!(solve(&["--flatten"], &program), expected);
        assert_eq!(solve(&["--facts", &format!("{literal}.")], ""), expected);
        assert_eq!(solve(&[], output(&["ground"])), expected);
        assert_eq!(clingo(&output(&["compile"])), expected);
        assert!(clingo(&output(&["compile", "--emit", "dlv"]))[0].0.contains(&literal));
        assert!(output(&["solve"]).contains(&format!("{{{literal}}}")));
        assert!(output(&["compile", "--emit", "smodels"]).contains(&format!(" {literal}\n")));
        assert!(output(&["explain", "--why", &literal]).contains(&literal));
        let shown = format!("\n4 {} {literal} ", literal.len());
        assert!(output(&["compile", "--emit", "aspif"]).contains(&shown));
    }
}

#[test]
fn a_file_reached_by_a_link_is_read_once() {
    let folder = tempfile::tempdir().unwrap();
    let program = "#const n = 1. p(n). #include \"again/main.vlp\".";
    std::fs::write(folder.path().join("main.vlp"), program).unwrap();
    std::os::unix::fs::symlink(".", folder.path().join("again")).unwrap();
    let args = ["solve", "--format", "json", "main.vlp", "again/main.vlp"];
    assert_eq!(finish(command(&args).current_dir(folder.path()), &[]).answers()[0].0, ["p(1)"]);
}

#[test]
fn a_message_keeps_the_control_characters_that_it_quotes_from_the_terminal() {
    for program in
        ["a \"@\".", "p(\"@\" + 1).", "#include \"@\".", "a :- [\"@\"]. (\"@\" < \"@\")."]
    {
        let run = vlp(&["solve"], program.replace('@', "\u{1b}[2J"));
        let message = run.stderr.lines().next().expect("a message");
        assert!(message.contains("\u{fffd}[2J"), "{message}");
        assert!(!run.stderr.contains('\u{1b}'), "{:?}", run.stderr);
    }
}
