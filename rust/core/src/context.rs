//! What a running kernel shares with its caller: the vector level, progress and a stop flag.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::simd::Level;
use crate::{Error, Result};

pub struct Context {
    pub(crate) level: Level,
    stopped: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Context {
    pub fn new(level: Level) -> Self {
        Self {
            level,
            stopped: AtomicBool::new(false),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(0),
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
