//! The rules that make each rule wait for its superiors.
//!
//! The paper has an atom `rdy(r,s)` for every two rules. Here a name has one atom `done`, for
//! "its rules are ready, and so is all that they wait for", and a rule waits only for the `done`
//! of its direct superiors, so a static order costs its direct preferences.

use smallvec::SmallVec;
use vlp_ir as ir;
use vlp_ir::{Edge, FlatKind, Name, Passing, Reach, RuleId, Subject, Tagged, Wait};

use crate::error::Error;
use crate::sink::Sink;
use crate::view::{Atom, Lit, Rule};

/// Where the preferences that rules wait along are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preferences {
    /// A rule waits until the preferences over it have been derived.
    Derived,
    /// The same, but in the mirror language.
    Mirrored,
    /// They are read from a guess, whose derivation waits for no rule.
    Guessed,
}

/// The ways in which one higher rule lets lower rules go on.
#[derive(Default)]
pub struct Ready {
    ways: Vec<Way>,
}

struct Way {
    schema: &'static str,
    is_excused: bool,
    body: SmallVec<[Lit; 4]>,
}

impl Ready {
    /// Lower rules may go on once the preference and `body` have been derived.
    pub fn when(&mut self, schema: &'static str, body: impl IntoIterator<Item = Lit>) {
        self.ways.push(Way { schema, is_excused: false, body: body.into_iter().collect() });
    }

    /// Lower rules may go on once `body` has been derived, without waiting for the preference.
    pub fn excused(&mut self, schema: &'static str, body: impl IntoIterator<Item = Lit>) {
        self.ways.push(Way { schema, is_excused: true, body: body.into_iter().collect() });
    }
}

type Ways<'w, 'p> = &'w mut dyn FnMut(&mut Sink<'p>, Rule<'p>, &mut Ready);

/// The atom that is derived when a rule has waited for all its superiors.
#[derive(Clone, Copy)]
enum Target {
    Ok,
    Turn,
}

impl Target {
    fn atom(self, out: &mut Sink<'_>, rule: Rule<'_>) -> Atom {
        match self {
            Target::Ok => out.ok(rule),
            Target::Turn => out.turn(rule),
        }
    }
}

impl<'p> Sink<'p> {
    /// Derives `ok` of each named rule once it is ready with respect to every rule that outranks it.
    /// `ways` says when that is, for one higher rule. These are the paper's rules c1 and c2.
    /// A second call fails the translation.
    pub fn wait_for_superiors(
        &mut self,
        preferences: Preferences,
        mut ways: impl FnMut(&mut Sink<'p>, Rule<'p>, &mut Ready),
    ) {
        self.wait(Target::Ok, preferences, &mut ways);
    }

    /// Like [`Sink::wait_for_superiors`], but derives [`Sink::turn`], and leaves it to the strategy
    /// to derive `ok`. A translation may call only one of the two, once.
    pub fn derive_turns(
        &mut self,
        preferences: Preferences,
        mut ways: impl FnMut(&mut Sink<'p>, Rule<'p>, &mut Ready),
    ) {
        self.wait(Target::Turn, preferences, &mut ways);
    }

    fn wait(&mut self, target: Target, preferences: Preferences, ways: Ways<'_, 'p>) {
        if self.has_waited {
            return self.output.halt(Error::new("it called `wait_for_superiors` twice").into());
        }
        self.has_waited = true;
        if self.program.wants_literal() {
            self.wait_for_every_rule(target, preferences, ways);
        } else {
            Waiting::new(self, target, preferences, ways).run();
        }
    }

    fn preference(&mut self, preferences: Preferences, atom: ir::Atom) -> Atom {
        if preferences == Preferences::Mirrored { self.mirror(Atom(atom)) } else { Atom(atom) }
    }

    /// The paper's own rules, with an atom for every two rules.
    fn wait_for_every_rule(
        &mut self,
        target: Target,
        preferences: Preferences,
        ways: Ways<'_, 'p>,
    ) {
        let program = self.program;
        let mut rules = Vec::new();
        for rule in program.rules() {
            let Some(name) = rule.parts().name else { continue };
            let mut ready = Ready::default();
            ways(self, rule, &mut ready);
            rules.push((rule, name, ready));
        }
        for &(rule, name, _) in &rules {
            if self.output.is_halted() {
                return;
            }
            let mut all = Vec::new();
            for (higher, higher_name, ready) in &rules {
                let rdy = self.unique_atom("rdy", Subject::Rules(rule.id, higher.id));
                let outranked =
                    self.preference(preferences, program.0.ir.order.pairs[&(name, *higher_name)]);
                self.rule("c2", rule, rdy, [outranked.fails()]);
                for way in &ready.ways {
                    let preference = (!way.is_excused).then_some(outranked.holds());
                    self.rule(
                        way.schema,
                        rule,
                        rdy,
                        preference.into_iter().chain(way.body.iter().copied()),
                    );
                }
                all.push(rdy.holds());
            }
            let head = target.atom(self, rule);
            self.rule("c1", rule, head, all);
        }
    }
}

/// An atom about a name. Each is defined once something uses it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Its rules may be considered.
    Clear,
    /// Its rules are ready.
    Own,
    /// `Clear` and `Own`.
    Done,
    /// Its rules are excused.
    OwnExcused,
    /// So are all above it.
    AllExcused,
}

impl Role {
    /// What `vlp compile` calls it.
    fn word(self) -> &'static str {
        match self {
            Role::Clear => "clear",
            Role::Own => "passed",
            Role::Done => "done",
            Role::OwnExcused => "excused",
            Role::AllExcused => "all_excused",
        }
    }
}

struct Waiting<'w, 'p> {
    out: &'w mut Sink<'p>,
    order: &'p ir::Order,
    target: Target,
    preferences: Preferences,
    ways: Ways<'w, 'p>,
    ready: Ready,
    /// The name to wait for in place of each: none if no rule is at or above it, and a higher one
    /// if the order merely passes through it.
    stand_in: Vec<Option<Name>>,
    /// By role, then by name.
    atoms: [Vec<Option<Atom>>; 5],
    /// The atoms that have been used, and have no rules yet.
    undefined: Vec<(Role, Name, Atom)>,
}

impl<'w, 'p> Waiting<'w, 'p> {
    fn new(
        out: &'w mut Sink<'p>,
        target: Target,
        preferences: Preferences,
        ways: Ways<'w, 'p>,
    ) -> Self {
        let order = &out.program.0.ir.order;
        let mut stand_in: Vec<_> =
            (0..order.names.len() as u32).map(|name| Some(Name(name))).collect();
        for name in order.top_down.iter().filter(|name| order.rules.get(name.index()).is_empty()) {
            let mut edges = order
                .edges
                .get(name.index())
                .iter()
                .filter(|edge| stand_in[edge.higher.index()].is_some());
            match (edges.next(), edges.next()) {
                (None, _) => stand_in[name.index()] = None,
                (Some(Edge { higher, when: None }), None) => {
                    stand_in[name.index()] = stand_in[higher.index()]
                }
                _ => {}
            }
        }
        Self {
            out,
            order,
            target,
            preferences,
            ways,
            ready: Ready::default(),
            stand_in,
            atoms: Default::default(),
            undefined: Vec::new(),
        }
    }

    fn run(mut self) {
        for rule in self.out.program.rules() {
            let Some(name) = rule.parts().name else { continue };
            let clear = self.atom(Role::Clear, name);
            let head = self.target.atom(self.out, rule);
            if clear != head {
                self.out.rule("c1", rule, head, [clear.holds()]);
            }
            while let Some((role, name, atom)) = self.undefined.pop() {
                if self.out.output.is_halted() {
                    return;
                }
                self.define(role, name, atom);
            }
        }
        let turns = std::mem::take(&mut self.atoms[Role::Clear as usize]);
        self.out.output.tagged.waiting.turns =
            turns.into_iter().map(|atom| Some(atom?.0)).collect();
    }

    fn rules(&self, name: Name) -> &'p [RuleId] {
        self.order.rules.get(name.index())
    }

    fn atom(&mut self, mut role: Role, name: Name) -> Atom {
        if role == Role::Done && self.rules(name).is_empty() {
            role = Role::Clear;
        } else if role == Role::Done
            && (self.out.passing == Passing::InTurn || self.waits(name).next().is_none())
        {
            role = Role::Own;
        }
        self.atoms[role as usize].resize(self.order.names.len(), None);
        if let Some(atom) = self.atoms[role as usize][name.index()] {
            return atom;
        }
        let atom = match (role, self.rules(name)) {
            (Role::Clear, &[only]) => self.target.atom(self.out, self.out.program.rule(only)),
            (Role::Own, &[only]) => self.out.unique_atom("rdy", Subject::Rule(only)),
            _ => self.out.unique_atom(role.word(), Subject::Name(name)),
        };
        self.atoms[role as usize][name.index()] = Some(atom);
        self.undefined.push((role, name, atom));
        atom
    }

    /// What the name waits for, less what has no rule at or above it.
    fn waits(&self, name: Name) -> impl Iterator<Item = Wait> + use<'_, 'w, 'p> {
        // When a guessed preference was derived makes no difference, so the direct ones are enough.
        let pairs = if self.preferences == Preferences::Guessed || self.order.waits.is_empty() {
            None
        } else {
            self.order.waits.get(&name)
        };
        let direct = if pairs.is_some() { &[] } else { self.order.edges.get(name.index()) };
        let waits = direct
            .iter()
            .map(|&edge| Wait { edge, reach: Reach::AndAbove })
            .chain(pairs.into_iter().flatten().copied());
        waits.filter_map(|Wait { edge, reach }| {
            let when = edge.when.filter(|atom| !self.out.program.0.ir.is_fact[atom.index()]);
            Some(Wait { edge: Edge { higher: self.stand_in[edge.higher.index()]?, when }, reach })
        })
    }

    fn emit(&mut self, schema: &str, name: Name, head: Atom, body: impl IntoIterator<Item = Lit>) {
        let subject =
            self.rules(name).first().map_or(Subject::Name(name), |&rule| Subject::Rule(rule));
        self.out.push(schema, Some(subject), FlatKind::Disjunction, [head.0], body);
    }

    fn define(&mut self, role: Role, name: Name, atom: Atom) {
        match role {
            Role::Clear => {
                let before = self.out.output.tagged.rules.count();
                self.define_clear(name, atom);
                let Tagged { rules, waiting, .. } = &mut self.out.output.tagged;
                let is_for_turn = |&id: &usize| rules.get(id).head == [atom.0.pos()];
                waiting.turn_rules += (before..rules.count()).filter(is_for_turn).count();
            }
            Role::Own | Role::OwnExcused => self.define_own(role, name, atom),
            Role::Done => {
                let body = [Role::Clear, Role::Own].map(|part| self.atom(part, name).holds());
                self.emit("done", name, atom, body);
            }
            Role::AllExcused => {
                let mut body = vec![self.atom(Role::OwnExcused, name).holds()];
                for &Edge { higher, when } in self.order.edges.get(name.index()) {
                    let mut excused = self.atom(Role::AllExcused, higher);
                    if let Some(when) = when {
                        let above = excused;
                        let outranked = self.out.preference(self.preferences, when);
                        excused = self.out.unique_atom("excused", Subject::Names(name, higher));
                        self.emit("excused", name, excused, [above.holds()]);
                        self.emit("excused", name, excused, [outranked.fails()]);
                    }
                    body.push(excused.holds());
                }
                self.emit("excused", name, atom, body);
            }
        }
    }

    fn define_clear(&mut self, name: Name, clear: Atom) {
        let waits: SmallVec<[Wait; 4]> = self.waits(name).collect();
        let mut body: SmallVec<[Lit; 4]> = SmallVec::new();
        for &Wait { edge: Edge { higher, when }, reach } in &waits {
            let (role, excuse) = match reach {
                Reach::Own => (Role::Own, Role::OwnExcused),
                Reach::AndAbove => (Role::Done, Role::AllExcused),
            };
            let passed = self.atom(role, higher);
            let Some(when) = when else {
                body.push(passed.holds());
                continue;
            };
            let outranked = self.out.preference(self.preferences, when);
            let rdy = if waits.len() == 1 {
                clear
            } else {
                Atom(self.out.output.fresh_atom("rdy", Subject::Names(name, higher)))
            };
            self.emit("c2", name, rdy, [outranked.fails()]);
            self.emit("done", name, rdy, [outranked.holds(), passed.holds()]);
            if self.out.passing == Passing::Excused && self.preferences != Preferences::Guessed {
                let excused = self.atom(excuse, higher);
                self.emit("excused", name, rdy, [excused.holds()]);
            }
            if rdy == clear {
                return;
            }
            body.push(rdy.holds());
        }
        self.emit("c1", name, clear, body);
    }

    fn define_own(&mut self, role: Role, name: Name, atom: Atom) {
        let (rules, mut body) = (self.rules(name), Vec::new());
        for &id in rules {
            let rule = self.out.program.rule(id);
            let word = if role == Role::Own { "rdy" } else { "rule_excused" };
            let rdy =
                if rules.len() == 1 { atom } else { self.out.unique_atom(word, Subject::Rule(id)) };
            (self.ways)(self.out, rule, &mut self.ready);
            for way in self.ready.ways.drain(..).filter(|way| role == Role::Own || way.is_excused) {
                self.out.rule(way.schema, rule, rdy, way.body);
            }
            if role == Role::Own {
                self.out.output.tagged.waiting.ready.push((name, rdy.0));
            }
            if rdy != atom {
                body.push(rdy.holds());
            }
        }
        if rules.len() != 1 {
            self.emit("done", name, atom, body);
        }
    }
}
