//! The order axioms, for just the pairs that something mentions.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Detail, Edge, Name, Origin, Problem, Stop};

use super::Linker;
use super::order::{Marks, Shape};

struct Search {
    /// Names that static preferences put above the source.
    certain: Marks,
    reached: Marks,
    /// Names from which a wanted one can be reached.
    useful: Marks,
}

impl Linker<'_, '_> {
    pub(super) fn derive_pairs(&mut self, shape: &Shape) -> Result<(), Stop> {
        let count = shape.rank.len();
        self.add_pairs_for_detail(shape)?;
        let mut denials: Vec<_> =
            self.denials.iter().map(|(&names, &atom)| (atom, names)).collect();
        denials.sort_unstable();
        for ((denial, is_stated), (lower, higher)) in denials {
            let reverse = self.pair(higher, lower);
            self.add_axiom(Origin::Antisymmetry, Some(denial), [reverse]);
            if is_stated || self.options.detail == Detail::Literal {
                let affirmed = self.pair(lower, higher);
                self.add_axiom(Origin::Consistency, None, [affirmed, denial]);
            }
        }
        if self.options.detail == Detail::Literal {
            return self.add_all_triples(count);
        }
        if self.program.order.pairs.is_empty() {
            return Ok(());
        }
        let mut pairs: Vec<_> =
            self.program.order.pairs.iter().map(|(&names, &atom)| (atom, names)).collect();
        pairs.sort_unstable();
        let wanted =
            Groups::new(count, pairs.iter().map(|&(_, (lower, higher))| (lower.index(), higher)));
        let mut search = Search {
            certain: Marks::new(count),
            reached: Marks::new(count),
            useful: Marks::new(count),
        };
        for (source, targets) in (0..).map(Name).zip(wanted.iter()) {
            // The only way to the only direct superior is the direct preference.
            let is_direct = matches!((self.program.order.edges.get(source.index()), targets), ([Edge { higher, when: Some(_) }], [target]) if higher == target);
            if !targets.is_empty() && !is_direct {
                self.derive_from(source, targets, shape, &mut search);
                self.check()?;
            }
        }
        Ok(())
    }

    fn add_pairs_for_detail(&mut self, shape: &Shape) -> Result<(), Stop> {
        let (count, options) = (shape.rank.len(), self.options);
        let names = || (0..count as u32).map(Name);
        if options.detail == Detail::Literal {
            if count.saturating_pow(3) > self.cx.limits.ground_size {
                let limit = self.cx.limits.ground_size;
                let message = format!(
                    "the paper's translation of {count} names goes beyond the ground size limit of {limit}"
                );
                let help = "it has a rule for every three names: drop --literal, or raise --max-ground-size";
                return Err(
                    Problem { message, ..Problem::too_large(limit, None).help(help) }.into()
                );
            }
            names().for_each(|lower| names().for_each(|higher| _ = self.denial(lower, higher)));
        }
        for lower in names().filter(|name| {
            options.all_pairs || options.detail == Detail::Full && !shape.is_fixed[name.index()]
        }) {
            for Edge { higher, .. } in self.program.order.above(lower) {
                self.pair(lower, higher);
                if options.all_pairs {
                    self.denial(higher, lower);
                }
            }
            self.check()?;
        }
        Ok(())
    }

    fn add_all_triples(&mut self, count: usize) -> Result<(), Stop> {
        let names = || (0..count as u32).map(Name);
        let atoms: Vec<Vec<Atom>> =
            names().map(|lower| names().map(|higher| self.pair(lower, higher)).collect()).collect();
        for (first, row) in atoms.iter().enumerate() {
            for edge in
                self.program.order.edges.get(first).iter().filter(|edge| edge.when.is_none())
            {
                self.program.is_fact[row[edge.higher.index()].index()] = true;
            }
            for (&step, next) in row.iter().zip(&atoms) {
                row.iter().zip(next).for_each(|(&whole, &rest)| {
                    self.add_axiom(Origin::Transitivity, Some(whole), [step, rest])
                });
            }
            self.check()?;
        }
        Ok(())
    }

    /// Derives `(source < target)` along every path, one direct preference at a time.
    fn derive_from(&mut self, source: Name, targets: &[Name], shape: &Shape, search: &mut Search) {
        let edges = &self.program.order.edges;
        // Nothing above the highest target leads to one.
        let top = targets.iter().map(|target| shape.rank[target.index()]).min().unwrap_or(0);
        let explore = |marks: &mut Marks, follows: &dyn Fn(&Edge) -> bool| {
            marks.clear();
            let (mut stack, mut steps) = (vec![source], Vec::new());
            while let Some(lower) = stack.pop() {
                let onward = |edge: &&Edge| {
                    edge.higher != source && shape.rank[edge.higher.index()] >= top && follows(edge)
                };
                for &edge in edges.get(lower.index()).iter().filter(onward) {
                    steps.push((lower, edge));
                    stack.extend(marks.insert(edge.higher).then_some(edge.higher));
                }
            }
            steps
        };
        explore(&mut search.certain, &|edge| edge.when.is_none());
        let Search { certain, reached, useful } = search;
        let mut steps =
            if shape.is_fixed[source.index()] { Vec::new() } else { explore(reached, &|_| true) };
        steps.retain(|&(lower, edge)| {
            lower != source && lower != edge.higher && !certain.contains(edge.higher)
        });
        steps.sort_by_key(|(_, edge)| edge.higher);

        useful.clear();
        let mut stack: Vec<Name> =
            targets.iter().copied().filter(|&target| useful.insert(target)).collect();
        while let Some(higher) = stack.pop() {
            let atom = self.pair(source, higher);
            self.program.is_fact[atom.index()] |= certain.contains(higher);
            let first = steps.partition_point(|(_, edge)| edge.higher < higher);
            for &(middle, edge) in
                steps[first..].iter().take_while(|(_, edge)| edge.higher == higher)
            {
                let so_far = (!certain.contains(middle)).then(|| self.pair(source, middle));
                stack.extend((so_far.is_some() && useful.insert(middle)).then_some(middle));
                self.add_axiom(
                    Origin::Transitivity,
                    Some(atom),
                    so_far.into_iter().chain(edge.when),
                );
            }
        }
    }
}
