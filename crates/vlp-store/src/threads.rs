//! Where loads run. The owner of the store supplies the threads, so that it can count their memory
//! together with that of its other work.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use tokio::sync::oneshot;
use vlp_engine::Cancel;

use crate::error::Error;

pub type Work = Box<dyn FnOnce(&Cancel) + Send>;

pub trait Threads: Send + Sync {
    /// Runs `work` on a thread that may block, and ends when the work has returned or panicked.
    /// The work is cancelled after `time_limit`, or when the future is dropped.
    fn run_load(&self, time_limit: Duration, work: Work) -> BoxFuture<'_, ()>;
}

pub struct Loads {
    pub threads: Arc<dyn Threads>,
    /// For each load.
    pub time_limit: Duration,
}

impl Loads {
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let (sender, result) = oneshot::channel();
        let work = Box::new(move |cancel: &Cancel| _ = sender.send(work(cancel)));
        self.threads.run_load(self.time_limit, work).await;
        result.await.map_err(|_| Error::Panicked)
    }
}
