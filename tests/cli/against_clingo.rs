//! Programs without preferences have the answer sets and costs that clingo's own grounder gives.

use clingo::{Part, ShowType, SolveMode};

use crate::run::{Answers, files_in, repository, solve, vlp};

/// Of an optimising program, the optimal ones.
pub fn clingo(program: &str) -> Answers {
    let run = || -> Result<Answers, clingo::ClingoError> {
        let options = ["0", "--opt-mode=optN", "--warn=none"];
        let mut control = clingo::control(options.map(String::from).into())?;
        control.add("base", &[], program)?;
        control.ground(&[Part::new("base", Vec::new())?])?;
        let (mut search, mut sets) = (control.solve(SolveMode::YIELD, &[])?, Answers::new());
        while let Some(model) = search.model()? {
            let cost = model.cost()?;
            if cost.is_empty() || model.optimality_proven()? {
                let mut literals: Vec<_> =
                    model.symbols(ShowType::SHOWN)?.iter().map(ToString::to_string).collect();
                literals.sort();
                literals.dedup();
                sets.push((literals, cost));
            }
            search.resume()?;
        }
        search.close()?;
        sets.sort();
        sets.dedup();
        Ok(sets)
    };
    run().unwrap_or_else(|error| panic!("clingo refuses this program: {error}\n{program}"))
}

#[test]
fn the_long_encodings_agree() {
    let paths = files_in(&repository("examples/plain"));
    assert!(paths.len() >= 5);
    for path in paths {
        let program = std::fs::read_to_string(&path).unwrap();
        let (expected, name) = (clingo(&program), path.display());
        assert!(!expected.is_empty(), "{name} has no answer set");
        for strategy in ["dst", "be", "none"] {
            assert_eq!(solve(&["-s", strategy], &program), expected, "{name} under {strategy}");
        }
        assert_eq!(clingo(&vlp(&["compile"], &program).stdout), expected, "{name}, compiled");
        assert_eq!(solve(&[], vlp(&["ground"], &program).stdout), expected, "{name}, grounded");
        assert_eq!(vlp(&["check"], &program).stderr, "");
    }
}

#[test]
fn the_idioms_agree() {
    for line in include_str!("idioms.lp").lines().filter(|line| !line.starts_with("% ")) {
        let program = line.replace('⏎', "\n");
        assert_eq!(solve(&[], &program), clingo(&program), "{line}");
    }
}

#[test]
fn clingo_shows_of_a_compiled_example_what_solve_shows() {
    let top =
        ["legal", "access", "optimality"].map(|name| repository(&format!("examples/{name}.vlp")));
    for path in files_in(&repository("examples/paper")).into_iter().chain(top) {
        let program = std::fs::read(&path).unwrap();
        for strategy in ["dst", "wzl", "be"] {
            let compiled = vlp(&["compile", "-s", strategy], &program).stdout;
            let expected = solve(&["-s", strategy], &program);
            assert_eq!(clingo(&compiled), expected, "{} under {strategy}", path.display());
        }
    }
}
