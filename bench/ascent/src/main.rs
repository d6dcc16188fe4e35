//! The benchmark's Datalog shapes, compiled with Ascent: `ascent-peer SHAPE FACTS`.
//!
//! FACTS has one fact such as `edge(1,2).` on each line. The shown atoms are printed on one line.

use std::collections::{HashMap, HashSet};
use std::error::Error;

use ascent::ascent_run;

type Pair = (u32, u32);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, shape, path] = arguments.as_slice() else {
        return Err("usage: ascent-peer SHAPE FACTS".into());
    };
    let facts = Facts::parse(&std::fs::read_to_string(path)?)?;
    let atoms = match shape.as_str() {
        "points_to" => points_to(&facts),
        "generation" => generation(&facts),
        "reach" => reach(&facts),
        _ => return Err(format!("there is no shape `{shape}`").into()),
    };
    println!("{}", atoms.join(" "));
    Ok(())
}

struct Facts(HashMap<String, HashSet<Pair>>);

impl Facts {
    fn parse(text: &str) -> Result<Self, String> {
        let mut relations: HashMap<String, HashSet<Pair>> = HashMap::new();
        for line in text.lines() {
            let (name, pair) = parse_fact(line).ok_or_else(|| format!("cannot read `{line}`"))?;
            relations.entry(name.to_owned()).or_default().insert(pair);
        }
        Ok(Self(relations))
    }

    fn rows(&self, name: &str) -> Vec<Pair> {
        let mut rows: Vec<Pair> = self.0.get(name).into_iter().flatten().copied().collect();
        rows.sort_unstable();
        rows
    }
}

fn parse_fact(line: &str) -> Option<(&str, Pair)> {
    let (name, arguments) = line.strip_suffix(").")?.split_once('(')?;
    let (first, second) = arguments.split_once(',')?;
    Some((name, (first.parse().ok()?, second.parse().ok()?)))
}

fn points_to(facts: &Facts) -> Vec<String> {
    let result = ascent_run! {
        relation new(u32, u32) = facts.rows("new");
        relation copy(u32, u32) = facts.rows("copy");
        relation load(u32, u32) = facts.rows("load");
        relation store(u32, u32) = facts.rows("store");
        relation pt(u32, u32);
        pt(y, x) <-- new(y, x);
        pt(y, x) <-- copy(y, z), pt(z, x);
        pt(y, w) <-- load(y, x), pt(x, z), pt(z, w);
        pt(z, w) <-- store(y, x), pt(y, z), pt(x, w);
    };
    vec![format!("n({})", result.pt.len())]
}

fn generation(facts: &Facts) -> Vec<String> {
    let result = ascent_run! {
        relation up(u32, u32) = facts.rows("up");
        relation sg(u32, u32);
        relation peer(u32);
        sg(x, y) <-- up(x, p), up(y, p), if x != y;
        sg(x, y) <-- up(x, a), sg(a, b), up(y, b);
        peer(x) <-- sg(x, _);
    };
    unary_atoms("peer", &result.peer)
}

fn reach(facts: &Facts) -> Vec<String> {
    let result = ascent_run! {
        relation edge(u32, u32) = facts.rows("edge");
        relation path(u32, u32);
        relation cyclic(u32);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), edge(y, z);
        cyclic(x) <-- path(x, y), if x == y;
    };
    unary_atoms("cyclic", &result.cyclic)
}

fn unary_atoms(name: &str, rows: &[(u32,)]) -> Vec<String> {
    rows.iter().map(|(x,)| format!("{name}({x})")).collect()
}
