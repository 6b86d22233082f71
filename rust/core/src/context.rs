//! What a running kernel shares with its caller: the vector level, progress and a stop flag.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::ThreadPool;

use crate::simd::Level;
use crate::{Error, Result};

/// Less work than this, in about nanoseconds, does not repay waking another thread.
const GRAIN: usize = 200_000;

pub struct Context {
    /// Set when the kernel is called from outside the pool.
    helpers: Option<Arc<ThreadPool>>,
    pub(crate) level: Level,
    stopped: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Context {
    pub fn new(level: Level) -> Self {
        Self {
            helpers: None,
            level,
            stopped: AtomicBool::new(false),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(0),
        }
    }

    /// For a kernel that runs on the caller's own thread. Only one that divides all its work
    /// through `share` may: any other would reach for rayon's global pool.
    pub fn helped_by(self, pool: Arc<ThreadPool>) -> Self {
        Self { helpers: Some(pool), ..self }
    }

    /// Works through `tasks` on this thread, and on as many more as `cost`, in about nanoseconds,
    /// repays. Each thread has its own `scratch`.
    pub(crate) fn share<T, W>(
        &self,
        cost: usize,
        tasks: impl Iterator<Item = T> + Send,
        scratch: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let (tasks, outcome) = (Mutex::new(tasks), Mutex::new(Ok(())));
        let next = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            let mut own = None;
            let each =
                |task| work(own.get_or_insert_with(&scratch), task).and_then(|()| self.check());
            if let Err(error) = std::iter::from_fn(next).try_for_each(each) {
                *outcome.lock().unwrap_or_else(PoisonError::into_inner) = Err(error);
            }
        };
        self.on_threads(cost, &drain);
        outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Not generic, so that rayon's scopes are compiled once and not for each kernel.
    fn on_threads(&self, cost: usize, drain: &(dyn Fn() + Sync)) {
        let extra = |threads: usize| 1..threads.min(cost / GRAIN);
        match &self.helpers {
            Some(pool) => pool.in_place_scope(|scope| {
                extra(pool.current_num_threads()).for_each(|_| scope.spawn(|_| drain()));
                drain();
            }),
            None => rayon::in_place_scope(|scope| {
                extra(rayon::current_num_threads()).for_each(|_| scope.spawn(|_| drain()));
                drain();
            }),
        }
    }

    /// Asks the kernel to return [`Error::Stopped`] soon. Any thread may call it.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Units of work done and expected; the total is 0 until the kernel knows it.
    pub fn progress(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.stopped.load(Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }

    pub(crate) fn expect(&self, total: usize) {
        self.total.store(total, Relaxed);
    }

    pub(crate) fn advance(&self, units: usize) {
        self.done.fetch_add(units, Relaxed);
    }
}

impl Default for Context {
    fn default() -> Self {
        Self::new(Level::new())
    }
}
