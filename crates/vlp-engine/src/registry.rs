//! Strategies by name.

use std::sync::Arc;

use vlp_strategy::Strategy;

use crate::error::{Error, ErrorKind};

/// A set of strategies, in the order of their registration. Cheap to clone.
#[derive(Clone, Default)]
pub struct Registry {
    strategies: Vec<Arc<dyn Strategy>>,
}

impl Registry {
    /// Adds a strategy. Refuses a name that is taken, or that could not stand in a fallback list.
    pub fn register(&mut self, strategy: Arc<dyn Strategy>) -> Result<(), Error> {
        let name = strategy.name();
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_')) {
            return Err(Error::new(
                ErrorKind::Invalid,
                format!("`{name}` cannot name a strategy: use letters, digits, `-` and `_`"),
            ));
        } else if self.get(name).is_some() {
            return Err(Error::new(
                ErrorKind::Invalid,
                format!("there is a strategy named `{name}` already"),
            ));
        }
        self.strategies.push(strategy);
        Ok(())
    }

    /// The strategy with this name.
    pub fn get(&self, name: &str) -> Option<&Arc<dyn Strategy>> {
        self.iter().find(|strategy| strategy.name() == name)
    }

    /// All strategies.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<dyn Strategy>> {
        self.strategies.iter()
    }
}
