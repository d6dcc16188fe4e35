//! Runs the examples in the pages about strategies.
//!
//! A block that follows a line "`path`:" is a file; under `strategies/` it quotes the repository.
//! A `console` block has commands and their output, which `...` cuts short. The commands that build
//! the sample crate are run by `.ci/checks/plugin`.

use crate::{folder, read, vlp};

/// Returns the number of commands.
fn run_page(path: &str) -> usize {
    let page = read(path);
    let (mut files, mut commands) = (Vec::new(), Vec::new());
    for pair in page.split("```").collect::<Vec<_>>().chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').expect("a fence ends its line");
        let label = pair[0].trim_end().strip_suffix("`:").and_then(|text| text.rsplit('`').next());
        match label {
            Some(name) if name.starts_with("strategies/") => assert_eq!(block, read(name)),
            Some(name) => files.push((name, block)),
            None => {
                assert_eq!(language, "console", "nothing runs this block: {block}");
                commands
                    .extend(block.split("$ vlp ").skip(1).filter_map(|run| run.split_once('\n')));
            }
        }
    }
    let folder = folder(&files);
    for (arguments, expected) in &commands {
        let (_, output) = vlp(folder.path(), arguments);
        match expected.strip_suffix("...\n") {
            Some(start) => assert!(output.starts_with(start), "vlp {arguments}\n{output}"),
            None => assert_eq!(output, *expected, "vlp {arguments}"),
        }
    }
    commands.len()
}

#[test]
fn the_tutorial_is_true() {
    assert!(run_page("docs/plugins.md") >= 4);
}

#[test]
fn the_page_on_strategies_is_true() {
    assert!(run_page("docs/strategies.md") >= 10);
}
