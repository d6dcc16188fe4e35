//! Goes through the combinations of the pools in one scope.

/// An odometer. Each pass over the scope takes one alternative of each pool that it meets.
#[derive(Default)]
pub struct Pools {
    /// In the order in which a pass meets them.
    pools: Vec<Pool>,
    /// How many of them this pass has met.
    met: usize,
}

struct Pool {
    taken: usize,
    alternatives: usize,
}

impl Pools {
    pub fn pick<'t, T>(&mut self, alternatives: &'t [T]) -> &'t T {
        if let [only] = alternatives {
            return only;
        }
        if self.met == self.pools.len() {
            self.pools.push(Pool { taken: 0, alternatives: alternatives.len() });
        }
        let taken = self.pools[self.met].taken;
        self.met += 1;
        &alternatives[taken]
    }

    pub fn met(&self) -> usize {
        self.met
    }

    /// Starts the next pass. False if every combination has had one.
    pub fn advance(&mut self) -> bool {
        self.met = 0;
        while let Some(last) = self.pools.last_mut() {
            last.taken += 1;
            if last.taken < last.alternatives {
                return true;
            }
            self.pools.pop();
        }
        false
    }

    /// How many combinations the pools met so far have.
    pub fn combinations(&self) -> usize {
        self.pools.iter().fold(1, |product, pool| product.saturating_mul(pool.alternatives))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pool_inside_an_alternative_multiplies_only_that_one() {
        let outer = [vec!["a", "b"], vec!["c"]];
        let (mut pools, mut passes) = (Pools::default(), Vec::new());
        loop {
            let inner = pools.pick(&outer);
            passes.push(format!("{}{}", pools.pick(inner), pools.pick(&[1, 2])));
            if !pools.advance() {
                break;
            }
        }
        assert_eq!(passes, ["a1", "a2", "b1", "b2", "c1", "c2"]);
    }
}
