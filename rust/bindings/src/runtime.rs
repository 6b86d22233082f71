//! Runs a kernel on worker threads while the calling thread watches for signals.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use texloom_core::{Context, Error, simd};

const POLL: Duration = Duration::from_millis(25);
const MOST_THREADS: usize = 1024;

/// The pool, with the process that made it and the thread count that was asked for (0: all).
/// It is locked only under the GIL, so a fork never finds it locked.
static POOL: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);

pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::Stopped => PyRuntimeError::new_err(error.to_string()),
    }
}

fn setting(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?.to_string_lossy().trim().to_owned();
    (!value.is_empty()).then_some(value)
}

fn pool(_gil: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    let wanted = match setting("TEXLOOM_THREADS") {
        None => 0,
        Some(text) => text.parse().ok().filter(|&n| n <= MOST_THREADS).ok_or_else(|| {
            PyValueError::new_err(format!(
                "TEXLOOM_THREADS is {text:?}; use a number up to {MOST_THREADS}, or 0 for all cores"
            ))
        })?,
    };
    let process = std::process::id();
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    // A forked child inherits the pool but not its threads: even dropping it could hang.
    std::mem::forget(slot.take_if(|(owner, ..)| *owner != process));
    if let Some((.., pool)) = slot.as_ref().filter(|(_, count, _)| *count == wanted) {
        return Ok(pool.clone());
    }
    // Given 0, rayon would obey RAYON_NUM_THREADS, which users set for other libraries.
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let builder = ThreadPoolBuilder::new().num_threads(if wanted == 0 { cores() } else { wanted });
    let pool = builder.thread_name(|i| format!("texloom-{i}")).build().map_err(|error| {
        PyRuntimeError::new_err(format!("cannot start threads ({error}); lower TEXLOOM_THREADS"))
    })?;
    Ok(slot.insert((process, wanted, Arc::new(pool))).2.clone())
}

fn context() -> PyResult<Context> {
    let Some(name) = setting("TEXLOOM_SIMD") else { return Ok(Context::default()) };
    let refuse = |error| PyValueError::new_err(format!("TEXLOOM_SIMD: {error}"));
    simd::named(&name).map(Context::new).map_err(refuse)
}

fn poll(py: Python<'_>, cx: &Context, progress: Option<&Py<PyAny>>) -> PyResult<()> {
    py.check_signals()?;
    match (progress, cx.progress()) {
        (Some(progress), (done, total)) if total > 0 => progress.call1(py, (done, total)).map(drop),
        _ => Ok(()),
    }
}

/// A kernel without its type, so that the code around it is compiled once and not for each.
type Kernel<'a> = Box<dyn FnOnce(&Context) -> texloom_core::Result<()> + Send + 'a>;

fn storing<'a, T: Send>(
    result: &'a mut Option<T>,
    kernel: impl FnOnce(&Context) -> texloom_core::Result<T> + Send + 'a,
) -> Kernel<'a> {
    Box::new(|cx| kernel(cx).map(|value| *result = Some(value)))
}

/// Calls `kernel` without the GIL. Ctrl-C, or an exception from `progress`, stops it.
pub fn run<T: Send>(
    py: Python<'_>,
    progress: Option<Py<PyAny>>,
    kernel: impl FnOnce(&Context) -> texloom_core::Result<T> + Send,
) -> PyResult<T> {
    let mut result = None;
    run_on_pool(py, progress, storing(&mut result, kernel))?;
    result.ok_or_else(fault)
}

/// [`run`] for a kernel that may use [`Context::helped_by`] and takes about `cost` nanoseconds.
/// A brief one stays on this thread, since handing it over and back costs up to 0.3 ms.
pub fn run_costing<T: Send>(
    py: Python<'_>,
    cost: usize,
    kernel: impl FnOnce(&Context) -> texloom_core::Result<T> + Send,
) -> PyResult<T> {
    let mut result = None;
    let kernel = storing(&mut result, kernel);
    if cost as u128 > POLL.as_nanos() {
        run_on_pool(py, None, kernel)?;
    } else {
        run_here(py, kernel)?;
    }
    result.ok_or_else(fault)
}

fn run_on_pool(py: Python<'_>, progress: Option<Py<PyAny>>, kernel: Kernel) -> PyResult<()> {
    let (pool, cx, progress) = (pool(py)?, &context()?, progress.as_ref());
    let outcome = py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| kernel(cx))))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| poll(py, cx, progress)).inspect_err(|_| cx.stop())?;
                    }
                    received => return PyResult::Ok(received.ok().and_then(Result::ok)),
                }
            }
        })
    })?;
    outcome.ok_or_else(fault)?.map_err(raise)
}

fn run_here(py: Python<'_>, kernel: Kernel) -> PyResult<()> {
    let cx = context()?.helped_by(pool(py)?);
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| kernel(&cx))).ok());
    outcome.ok_or_else(fault)?.map_err(raise)
}

fn fault() -> PyErr {
    PyRuntimeError::new_err("a texloom kernel failed; please report this bug")
}

/// The values that `TEXLOOM_SIMD` may take on this processor, the default last.
#[pyfunction]
pub fn simd_levels() -> Vec<&'static str> {
    simd::available().into_iter().map(|(name, _)| name).collect()
}

/// The number of worker threads.
#[pyfunction]
pub fn threads(py: Python<'_>) -> PyResult<usize> {
    Ok(pool(py)?.current_num_threads())
}
