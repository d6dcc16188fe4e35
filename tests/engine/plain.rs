//! Random non-ground programs in clingo's language, with every construct that vlp accepts.

use fastrand::Rng;

use crate::support::{load, pick, query};

/// Statements, so that tests can edit a program.
pub fn generate(rng: &mut Rng, has_preferences: bool) -> Vec<String> {
    loop {
        let statements = write(rng, has_preferences);
        // The tests enumerate all answer sets, hidden and dearer ones too.
        let is_rule = |statement: &&String| {
            ![":~", "#m", "#show"].iter().any(|start| statement.starts_with(start))
        };
        let rules = statements.iter().filter(is_rule).cloned().collect::<Vec<_>>().join("\n");
        let (engine, mut query) = (vlp::Engine::new(), query("none"));
        query.models = 100;
        if !engine.solve(&load(&engine, &rules), &query).is_ok_and(|solution| solution.more) {
            return statements;
        }
    }
}

fn write(rng: &mut Rng, has_preferences: bool) -> Vec<String> {
    let mut writer = Writer { rng, level: 0 };
    let mut statements = vec![
        "#const n = 2.".to_owned(),
        writer.pick(&["d(1..n).", "d(1;2).", "d(0..n).", "d(1). d(2). d(c)."]).to_owned(),
    ];
    statements.extend((0..writer.rng.usize(..4)).map(|_| fact(writer.rng)));
    statements.push(writer.pick(&["{ open(1) }.", "open(2)."]).to_owned());
    let count = writer.rng.usize(2..8);
    let mut names = Vec::new();
    for number in 0..count {
        names.push(format!("r{number}{}", writer.pick(&["", "(X)", "(X)"])));
        let name =
            (has_preferences && writer.rng.u8(..5) > 0).then(|| format!("[{}]", names[number]));
        statements.push(match name {
            Some(name) if writer.rng.u8(..3) == 0 => writer.default(&name),
            name => writer.rule(name),
        });
    }
    for _ in 0..if has_preferences { writer.rng.usize(1..5) } else { 0 } {
        let lower = writer.rng.usize(..count - 1);
        let [lower, higher] = [lower, writer.rng.usize(lower + 1..count)]
            .map(|number| names[number].replace('X', writer.pick(&["X", "X", "X", "1"])));
        let body = if writer.rng.u8(..3) == 0 {
            format!(" :- d(X), {}", writer.literal(&["X"]))
        } else {
            String::new()
        };
        statements.push(format!("({lower} < {higher}){body}."));
    }
    statements.extend((0..writer.pick(&[0, 0, 1, 2, 3])).map(|_| writer.directive()));
    statements
}

/// A fact for one of the programs.
pub fn fact(rng: &mut Rng) -> String {
    let [a, b] = [(); 2]
        .map(|()| pick(rng, &["1", "1", "2", "2", "3", "c", "f(1)", "\"s\"", "-1", "(1,2)"]));
    let facts = [
        format!("e({a},{b})."),
        format!("e({a},{b})."),
        format!("p({a})."),
        format!("-p({a})."),
        format!("q({a})."),
        format!("s({a})."),
        "u.".to_owned(),
    ];
    pick(rng, &facts)
}

struct Writer<'a> {
    rng: &'a mut Rng,
    /// Bodies mostly read predicates below this one, so that much is stratified and some is not.
    level: usize,
}

const PREDICATES: [(&str, usize); 8] =
    [("e", 2), ("p", 1), ("-p", 1), ("u", 0), ("q", 1), ("w", 2), ("s", 1), ("z", 0)];

impl Writer<'_> {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        pick(self.rng, items)
    }

    fn list(
        &mut self,
        most: usize,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> String,
    ) -> String {
        (0..self.rng.usize(1..=most)).map(|_| item(self)).collect::<Vec<_>>().join(separator)
    }

    fn simple(&mut self, vars: &[&str]) -> String {
        if !vars.is_empty() && self.rng.u8(..4) > 0 {
            self.pick(vars).to_owned()
        } else {
            self.pick(&["1", "2", "n", "c"]).to_owned()
        }
    }

    fn term(&mut self, vars: &[&str]) -> String {
        let [a, b] = [(); 2].map(|()| self.simple(vars));
        match self.rng.u8(..24) {
            0..=2 => format!("({a}{}{b})", self.pick(&["+", "-", "*", "/", "\\", "&", "?", "^"])),
            3 => format!("|{a}-{b}|"),
            4 => format!("(~{a}+2**{b})"),
            5 => format!("f({a})"),
            6 => format!("({a},{b})"),
            7 => self.pick(&["#inf", "#sup", "\"s\"", "-1", "0"]).to_owned(),
            _ => a,
        }
    }

    /// Heads build no terms from derived ones, so that grounding ends.
    fn atom(&mut self, number: usize, mut argument: impl FnMut(&mut Self) -> String) -> String {
        let (name, arity) = PREDICATES[number];
        let args: Vec<String> = (0..arity).map(|_| argument(self)).collect();
        if arity == 0 { name.to_owned() } else { format!("{name}({})", args.join(",")) }
    }

    fn head_atom(&mut self, vars: &[&str], has_pools: bool) -> String {
        let number =
            if self.rng.u8(..4) == 0 { self.rng.usize(1..PREDICATES.len()) } else { self.level };
        self.atom(number, |this| match this.rng.u8(..14) {
            0 if has_pools => this.pick(&["1..2", "(1;c)"]).to_owned(),
            1 if vars.contains(&"X") => this.term(&["X"]),
            _ => this.simple(vars),
        })
    }

    fn read(&mut self) -> usize {
        let end = if self.rng.u8(..4) == 0 { PREDICATES.len() } else { self.level.max(1) };
        self.rng.usize(..end)
    }

    fn comparison(&mut self) -> &'static str {
        self.pick(&["=", "!=", "<=", ">", ">=", "<"])
    }

    fn literal(&mut self, vars: &[&str]) -> String {
        let (sign, number) =
            (self.pick(&["", "", "not ", "not ", "not ", "not not "]), self.read());
        match self.rng.u8(..16) {
            0 | 1 => format!("{} {} {}", self.pick(vars), self.comparison(), self.term(vars)),
            2 => format!(
                "{sign}{}",
                self.pick(&[
                    "#true",
                    "#false",
                    "e(X,_)",
                    "p(_)",
                    "w(_,X)",
                    "X = 1..2",
                    "q(1;2)",
                    "X = (1;c)",
                    "0 < X <= 1"
                ])
            ),
            3 => format!("{sign}{}", self.atom(number, |this| this.term(vars))),
            _ => format!("{sign}{}", self.atom(number, |this| this.simple(vars))),
        }
    }

    /// Binds `L`.
    fn condition(&mut self) -> String {
        let binder = self.pick(&[
            "d(L)", "d(L)", "p(L)", "q(L)", "e(X,L)", "e(L,_)", "s(L)", "L = 1..2", "w(L,X)",
            "d(L+1)",
        ]);
        if self.rng.bool() {
            binder.to_owned()
        } else {
            format!("{binder}, {}", self.literal(&["L", "L", "X"]))
        }
    }

    /// clingo's grounder loses instances of some choices whose conditions are recursive, so these
    /// are not; `differential` has such cases with their answers spelled out.
    fn head_condition(&mut self) -> String {
        let binder = self.pick(&["d(L)", "e(X,L)", "e(L,_)", "L = 1..2", "open(L)"]);
        format!(
            "{binder}{}",
            self.pick(&["", "", ", not open(L)", ", L != X", ", not p(L)", ", not not q(L)"])
        )
    }

    fn guarded(&mut self, set: String) -> String {
        let bound =
            |this: &mut Self| this.pick(&["0", "1", "1", "2", "2", "3", "X", "n", "-1", "c"]);
        match self.rng.u8(..5) {
            0 => format!("{} {set} {}", bound(self), bound(self)),
            1 => format!("{} {} {set}", bound(self), self.comparison()),
            2 => format!(
                "{} {} {set} {} {}",
                bound(self),
                self.comparison(),
                self.comparison(),
                bound(self)
            ),
            _ => format!("{set} {} {}", self.comparison(), bound(self)),
        }
    }

    fn set(&mut self) -> String {
        if self.rng.u8(..5) == 0 {
            let element = |this: &mut Self| {
                let (sign, number) = (this.pick(&["", "", "not "]), this.read());
                format!(
                    "{sign}{} : {}",
                    this.atom(number, |this| this.simple(&["L"])),
                    this.condition()
                )
            };
            return format!("{{ {} }}", self.list(2, "; ", element));
        }
        let function = self.pick(&["#count", "#count", "#sum", "#sum", "#sum+", "#min", "#max"]);
        let element = |this: &mut Self| {
            format!(
                "{} : {}",
                this.pick(&["L", "L", "1,L", "L,X", "1", "-1,L", "L-2", "2,L"]),
                this.condition()
            )
        };
        format!("{function} {{ {} }}", self.list(2, "; ", element))
    }

    fn body_item(&mut self, vars: &[&str]) -> String {
        match self.rng.u8(..10) {
            0 | 1 => {
                let set = self.set();
                format!("{}{}", self.pick(&["", "", "", "not "]), self.guarded(set))
            }
            2 => format!("{} : {}", self.literal(&["L", "X"]), self.condition()),
            _ => self.literal(vars),
        }
    }

    fn rule(&mut self, name: Option<String>) -> String {
        self.level = self.rng.usize(1..PREDICATES.len());
        let mut body: Vec<String> = name.into_iter().chain(["d(X)".to_owned()]).collect();
        let mut vars = vec!["X"];
        match self.rng.u8(..8) {
            0 | 1 => body.push(
                self.pick(&[
                    "e(X,Y)",
                    "e(Y,X)",
                    "w(X,Y)",
                    "q(Y)",
                    "p(f(Y))",
                    "Y = X+1",
                    "d(2*Y)",
                    "(Y,_) = (X,1)",
                    "0 <= 2*Y <= Z; Z <= 3",
                ])
                .to_owned(),
            ),
            // The result stays out of recursion, where it could grow for ever.
            2 => return format!("total(X,N) :- {}; N = {}.", body.join("; "), self.set()),
            _ => {}
        }
        vars.extend(body.iter().any(|item| item.contains('Y')).then_some("Y"));
        body.extend((0..self.pick(&[0, 1, 1, 2])).map(|_| self.body_item(&vars)));
        let chosen = |this: &mut Self| match this.rng.bool() {
            true => format!("{} : {}", this.head_atom(&["L", "X"], false), this.head_condition()),
            false => this.head_atom(&["X"], true),
        };
        let head = match self.rng.u8(..16) {
            0 => {
                body.push(self.literal(&vars));
                String::new()
            }
            1..=4 => format!("{{ {} }}", self.list(2, "; ", chosen)),
            5 | 6 => {
                let set = format!("{{ {} }}", self.list(3, "; ", chosen));
                self.guarded(set)
            }
            7 => format!("#sum {{ L : {} : d(L) }} >= 1", self.head_atom(&["L"], false)),
            8 => format!("{} ; {}", self.head_atom(&vars, true), self.head_atom(&vars, false)),
            9 => format!(
                "{} : {} ; {}",
                self.head_atom(&["L"], false),
                self.pick(&["d(L)", "e(L,_)", "p(L)"]),
                self.head_atom(&vars, false)
            ),
            _ => self.head_atom(&vars, true),
        };
        // clingo confuses the local variable of a lone choice element with one in the body.
        format!("{} :- {}.", head.replace('L', "K"), body.join("; "))
    }

    /// A rule that clashes with others of its kind.
    fn default(&mut self, name: &str) -> String {
        self.level = self.rng.usize(1..PREDICATES.len());
        let (head, defeater) = self.pick(&[
            ("p(X)", "-p(X)"),
            ("-p(X)", "p(X)"),
            ("q(X)", "p(_)"),
            ("{ p(X); u }", "-p(X)"),
            ("-p(X) ; z", "p(X)"),
        ]);
        let more =
            if self.rng.bool() { format!("; {}", self.body_item(&["X"])) } else { String::new() };
        format!("{head} :- {name}; d(X); not {defeater}{more}.")
    }

    fn directive(&mut self) -> String {
        self.level = PREDICATES.len();
        let weight = format!(
            "{}@{}",
            self.pick(&["1", "2", "X", "-1", "0"]),
            self.pick(&["0", "0", "1", "X"])
        );
        let (literal, tuple) = (self.literal(&["X"]), self.pick(&["", ",X", ",X,t"]));
        match self.rng.u8(..8) {
            0 | 1 => format!(":~ d(X), {literal}. [{weight}{tuple}]"),
            2 => format!(
                "#{} {{ {weight}{tuple} : d(X), {literal}; 1,L : q(L) }}.",
                self.pick(&["minimize", "maximize"])
            ),
            3 => format!("#show {} : d(X), {literal}.", self.pick(&["X", "p(X)", "(X,1)", "u"])),
            _ => self
                .pick(&[
                    "#show p/1.",
                    "#show -p/1.",
                    "#show q/1. #show u/0.",
                    "#show total/2.",
                    "#show.",
                    "#defined s/1.",
                    "#program base.",
                ])
                .to_owned(),
        }
    }
}
