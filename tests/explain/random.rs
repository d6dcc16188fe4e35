//! Random programs with one statement on each line, so that a line number finds it again.

use fastrand::Rng;

#[derive(Clone, Default)]
pub struct Rule {
    pub name: Option<String>,
    pub head: Vec<String>,
    pub is_choice: bool,
    pub prerequisites: Vec<String>,
    pub defeaters: Vec<String>,
}

impl Rule {
    pub fn fact(head: &str) -> Self {
        Self { head: vec![head.to_owned()], ..Self::default() }
    }

    pub fn random(rng: &mut Rng, name: Option<String>, atoms: &[&str]) -> Self {
        let mut some = |counts: &[usize]| {
            let count = counts[rng.usize(..counts.len())];
            rng.choose_multiple(atoms.iter().map(|&atom| atom.to_owned()), count)
        };
        let (head, prerequisites, defeaters) =
            (some(&[1]), some(&[0, 0, 1, 1, 2]), some(&[0, 1, 1]));
        Self { name, head, is_choice: false, prerequisites, defeaters }
    }

    pub fn with_value(&self, value: &str) -> Self {
        let all = |atoms: &[String]| atoms.iter().map(|atom| atom.replace('X', value)).collect();
        let (head, prerequisites, defeaters) =
            (all(&self.head), all(&self.prerequisites), all(&self.defeaters));
        Self { head, prerequisites, defeaters, ..self.clone() }
    }

    pub fn text(&self) -> String {
        let head = if self.is_choice {
            format!("{{ {} }}", self.head.join("; "))
        } else {
            self.head.join(" | ")
        };
        let name = self.name.iter().map(|name| format!("[{name}]"));
        let defeaters = self.defeaters.iter().map(|atom| format!("not {atom}"));
        let body: Vec<String> =
            name.chain(self.prerequisites.iter().cloned()).chain(defeaters).collect();
        if body.is_empty() { format!("{head}.") } else { format!("{head} :- {}.", body.join(", ")) }
    }
}

pub fn text<'r>(rules: impl IntoIterator<Item = &'r Rule>) -> String {
    rules.into_iter().map(|rule| rule.text() + "\n").collect()
}

/// `(ri < rj)` with `i < j`, so that no cycle can arise.
pub fn preference(rng: &mut Rng, names: usize) -> String {
    let lower = rng.usize(..names - 1);
    format!("(r{lower} < r{})", rng.usize(lower + 1..names))
}

/// Variables, recursion, every kind of head, and preferences in heads and bodies.
pub fn varied(rng: &mut Rng) -> Vec<Rule> {
    let asked = preference(rng, 5);
    let atoms = ["a", "b", "-a", "c", "p(X)", "-p(X)", "q(X)", "q(1)"];
    let mut rules = vec![Rule::fact("d(1)"), Rule::fact("d(2)")];
    for number in 0..rng.usize(4..10) {
        let name = (rng.u8(..3) > 0).then(|| format!("r{}", number % 5));
        let mut rule = Rule::random(rng, name, &atoms);
        match rng.u8(..14) {
            0 => rule.is_choice = true,
            1 if rule.head != ["b"] => rule.head.push("b".to_owned()),
            2 | 3 => rule.head = vec![preference(rng, 5)],
            4 => rule.prerequisites.push(asked.clone()),
            5 => rule.defeaters.push(format!("-{asked}")),
            _ => {}
        }
        if rule.text().contains('X') {
            rule.prerequisites.push("d(X)".to_owned());
        }
        rules.push(rule);
    }
    rules.extend((0..rng.usize(..5)).map(|_| Rule::fact(&preference(rng, 5))));
    rules
}
