//! A call into the library: its options, its errors, its progress, and Ctrl-C.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use eliminant::{Monitor, Options};
use pyo3::create_exception;
use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::names::named;

create_exception!(eliminant, EliminantError, PyException, "Any failure of eliminant.");
create_exception!(eliminant, InputError, EliminantError, "The input or the request is at fault.");
create_exception!(eliminant, LimitError, InputError, "The request is sound, but too large.");
create_exception!(
    eliminant,
    ComputationError,
    EliminantError,
    "The machine or the computation is at fault."
);

/// How often signals are looked at, and progress is told.
const TICK: Duration = Duration::from_millis(100);

pub fn exception(error: eliminant::Error) -> PyErr {
    match (error.is_limit(), error.is_bad_input()) {
        (true, _) => LimitError::new_err(error.to_string()),
        (_, true) => InputError::new_err(error.to_string()),
        _ => ComputationError::new_err(error.to_string()),
    }
}

pub fn time_limit(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds)
        .map_err(|_| InputError::new_err("timeout must be a number of seconds"))
}

/// Runs `job` on another thread, while this one waits without the interpreter's lock.
pub fn call<T: Send + 'static>(
    py: Python,
    keywords: Option<&Bound<PyDict>>,
    job: impl FnOnce(&Options) -> eliminant::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (mut options, mut listener, monitor) = (Options::default(), None, Monitor::default());
    let (start, mut limit) = (Instant::now(), Duration::MAX);
    for (key, value) in keywords.into_iter().flatten().filter(|(_, value)| !value.is_none()) {
        match key.extract::<String>()?.as_str() {
            "progress" => listener = Some(value),
            "timeout" => limit = time_limit(value.extract()?)?,
            key => set(&mut options, key, &value)?,
        }
    }
    options.monitor = Some(monitor.clone());
    let (sender, receiver) = channel();
    std::thread::Builder::new().spawn(move || sender.send(job(&options)).is_ok())?;
    let receiver = Mutex::new(receiver);
    let wait = |time| py.detach(|| receiver.lock().expect("no holder panics").recv_timeout(time));
    loop {
        match wait(TICK.min(limit.saturating_sub(start.elapsed()))) {
            Ok(outcome) => return outcome.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(ComputationError::new_err(
                    "internal fault. Please report it, with its input",
                ));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let progress = monitor.progress();
        let tell = |listener: &Bound<PyAny>| {
            listener.call1((&progress.stage, progress.fraction)).map(drop)
        };
        let in_time = || {
            if start.elapsed() < limit {
                return Ok(());
            }
            let kind = py.import("eliminant._errors")?.getattr("TimeLimitError")?;
            let message = format!("stopped at the time limit of {} s", limit.as_secs_f64());
            Err(PyErr::from_value(kind.call1((message,))?))
        };
        if let Err(error) = py
            .check_signals()
            .and_then(|()| in_time())
            .and_then(|()| listener.iter().try_for_each(tell))
        {
            monitor.cancel();
            // Only another Ctrl-C leaves the run to stop by itself.
            while matches!(wait(TICK), Err(RecvTimeoutError::Timeout)) {
                py.check_signals()?;
            }
            return Err(error);
        }
    }
}

fn set(options: &mut Options, key: &str, value: &Bound<PyAny>) -> PyResult<()> {
    match key {
        "variable" => options.variable = value.extract()?,
        "method" => options.method = named(&value.extract::<String>()?)?,
        "counting" => options.counting = named(&value.extract::<String>()?)?,
        "backend" => options.backend = named(&value.extract::<String>()?)?,
        "devices" => options.devices = value.extract()?,
        "threads" => match value.extract::<i64>()? {
            threads @ 1..=4096 => options.threads = Some(threads as usize),
            _ => return Err(InputError::new_err("threads must be from 1 to 4096")),
        },
        "seed" => options.seed = value.extract()?,
        "work_dir" => options.work_dir = value.extract()?,
        "max_memory" => options.max_memory = value.extract()?,
        _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument '{key}'"))),
    }
    Ok(())
}
