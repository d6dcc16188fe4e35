//! Small random ordered programs, and the ways to make one smaller.

use std::fmt;

use fastrand::Rng;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub rules: Vec<Rule>,
    /// The static preferences, each from the lower name to the higher.
    pub order: Vec<[Name; 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub name: Option<Name>,
    pub head: Literal,
    /// Never preferences, which answer sets hide.
    pub prerequisites: Vec<Literal>,
    pub defeaters: Vec<Literal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal {
    atom: Atom,
    is_negated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Atom {
    Letter(char),
    Preference([Name; 2]),
}

impl Program {
    /// Few atoms, and rules made to conflict: between unrelated rules no strategy has a say.
    pub fn random(rng: &mut Rng) -> Self {
        let count = rng.usize(2..=5);
        let last = rng.char('b'..='d');
        let mut names: Vec<Name> = (1..=count).map(Name).collect();
        rng.shuffle(&mut names);
        let mut rules: Vec<Rule> = Vec::new();
        for number in 1..=count + rng.usize(0..=2) {
            let mut rule = Rule::random(rng, last, &rules);
            // Some share a name, and those beyond `count` have none.
            let name = if rng.u8(..12) == 0 { rng.usize(1..=count) } else { number };
            rule.name = (name <= count).then_some(Name(name));
            rules.push(rule);
        }
        let is_dynamic = rng.bool();
        let density = rng.u8(3..=7);
        let mut order = Vec::new();
        for (at, &lower) in names.iter().enumerate() {
            let higher = names[at + 1..].iter().filter(|_| rng.u8(..10) < density);
            order.extend(higher.map(|&higher| [lower, higher]));
        }
        for number in 1..=if is_dynamic { rng.usize(1..=2) } else { 0 } {
            let taken = (!order.is_empty()).then(|| order.swap_remove(rng.usize(..order.len())));
            let mut pair = taken.unwrap_or([names[0], names[1]]);
            if rng.u8(..5) == 0 {
                pair.reverse();
            }
            let head = Literal { atom: Atom::Preference(pair), is_negated: false };
            let mut rule = Rule::random(rng, last, &rules);
            rule.defeaters.retain(|_| rng.bool());
            if rng.u8(..4) == 0 {
                rule.defeaters.push(head.complement());
            }
            let name = [None, Some(Name(count + number)), Some(names[rng.usize(..count)])];
            rules.push(Rule { name: name[rng.usize(..3)], head, ..rule });
        }
        Self { rules, order }
    }

    pub fn is_static(&self) -> bool {
        self.rules.iter().all(|rule| rule.preferences().next().is_none())
    }

    pub fn without_preferences(&self) -> Self {
        let rules = self.rules.iter().filter(|rule| rule.preferences().next().is_none());
        Self { rules: rules.cloned().collect(), order: Vec::new() }
    }

    /// The order still passes through the rule's name.
    pub fn without_rule(&self, index: usize) -> Self {
        let mut program = self.clone();
        program.rules.remove(index);
        program
    }

    /// Whether any preference, static or not, mentions the name.
    pub fn ranks(&self, name: Name) -> bool {
        let dynamic = self.rules.iter().flat_map(Rule::preferences);
        dynamic.chain(self.order.iter().copied()).any(|pair| pair.contains(&name))
    }

    /// Whether static preferences lead from `lower` to `higher`.
    pub fn is_below(&self, lower: Name, higher: Name) -> bool {
        let mut steps = self.order.iter().filter(|[from, _]| *from == lower);
        steps.any(|&[_, to]| to == higher || self.is_below(to, higher))
    }

    /// Takes parts away for as long as `is_wanted` holds of what is left.
    pub fn shrink(mut self, mut is_wanted: impl FnMut(&Program) -> bool) -> Self {
        while let Some(smaller) = self.smaller().into_iter().find(&mut is_wanted) {
            self = smaller;
        }
        self
    }

    /// Each program with one rule, preference, body literal or name less.
    fn smaller(&self) -> Vec<Program> {
        let mut all: Vec<Program> = (0..self.rules.len()).map(|at| self.without_rule(at)).collect();
        let mut add = |change: &dyn Fn(&mut Program)| {
            let mut program = self.clone();
            change(&mut program);
            all.push(program);
        };
        for (at, &[lower, middle]) in self.order.iter().enumerate() {
            add(&|program| _ = program.order.remove(at));
            // A name that the order only passes through can go, if the order then skips it.
            for (next, &[_, higher]) in
                self.order.iter().enumerate().filter(|(_, pair)| pair[0] == middle)
            {
                add(&|program| {
                    program.order[at] = [lower, higher];
                    program.order.remove(next);
                });
            }
        }
        for (at, rule) in self.rules.iter().enumerate() {
            for part in 0..rule.prerequisites.len() {
                add(&|program| _ = program.rules[at].prerequisites.remove(part));
            }
            for part in 0..rule.defeaters.len() {
                add(&|program| _ = program.rules[at].defeaters.remove(part));
            }
            if rule.name.is_some_and(|name| !self.ranks(name)) {
                add(&|program| program.rules[at].name = None);
            }
        }
        all
    }
}

impl Rule {
    fn random(rng: &mut Rng, last: char, others: &[Rule]) -> Self {
        let heads: Vec<Literal> = others
            .iter()
            .map(|rule| rule.head)
            .filter(|head| matches!(head.atom, Atom::Letter(_)))
            .collect();
        let any = |rng: &mut Rng| Literal {
            atom: Atom::Letter(rng.char('a'..=last)),
            is_negated: rng.u8(..3) == 0,
        };
        let known = |rng: &mut Rng| match rng.choice(&heads) {
            Some(&head) if rng.u8(..4) > 0 => head,
            _ => any(rng),
        };
        // Two rules that defeat each other make two answer sets to choose from.
        if let Some(other) = rng.choice(others).filter(|_| rng.u8(..5) < 2)
            && let Some(&head) =
                other.defeaters.last().filter(|_| other.preferences().next().is_none())
        {
            let prerequisites = if rng.u8(..5) == 0 { vec![known(rng)] } else { Vec::new() };
            return Self { name: None, head, prerequisites, defeaters: vec![other.head] };
        }
        let head = if rng.u8(..4) == 0 { known(rng).complement() } else { any(rng) };
        let prerequisites = if rng.u8(..5) < 2 { vec![known(rng)] } else { Vec::new() };
        let mut defeaters = if rng.bool() { vec![head.complement()] } else { Vec::new() };
        if rng.u8(..5) < 2 {
            let defeater = known(rng);
            if defeater != head {
                defeaters.push(defeater);
            }
        }
        defeaters.dedup();
        Self { name: None, head, prerequisites, defeaters }
    }

    fn preferences(&self) -> impl Iterator<Item = [Name; 2]> {
        self.defeaters.iter().chain([&self.head]).filter_map(|literal| match literal.atom {
            Atom::Preference(pair) => Some(pair),
            Atom::Letter(_) => None,
        })
    }
}

impl Literal {
    fn complement(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// On one line.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = self.order.iter().map(|&pair| format!("{}.", Atom::Preference(pair)));
        let statements: Vec<String> = self.rules.iter().map(Rule::to_string).chain(order).collect();
        f.write_str(&statements.join(" "))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let body: Vec<String> = (self.name.iter().map(|name| format!("[{name}]")))
            .chain(self.prerequisites.iter().map(Literal::to_string))
            .chain(self.defeaters.iter().map(|defeater| format!("not {defeater}")))
            .collect();
        write!(f, "{}{}{}.", self.head, if body.is_empty() { "" } else { " :- " }, body.join(", "))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}

/// As an answer set spells it.
impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if matches!(self.atom, Atom::Letter(_)) { "-" } else { "neg " };
        write!(f, "{}{}", if self.is_negated { sign } else { "" }, self.atom)
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Atom::Letter(letter) => write!(f, "{letter}"),
            Atom::Preference([lower, higher]) => write!(f, "({lower} < {higher})"),
        }
    }
}
