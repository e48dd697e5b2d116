//! The module `lcore._lcore`. The Python package turns objects into columns and labels, and this
//! hands them to the library. `lcore/_lcore.pyi` describes it.

mod caller;
mod client;
mod failure;
mod found;
mod job;
mod keywords;
mod local;
mod sources;

use std::ffi::OsString;
use std::process::ExitCode;

use lcore::io::{MemoryTable, Options};
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs the `lcore` command, and returns its exit status.
#[pyfunction]
fn command(py: Python, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    let code = py.detach(|| lcore::cli::embed::main(launcher, arguments));
    (0..=u8::MAX).find(|&status| ExitCode::from(status) == code).unwrap_or(1)
}

/// The columns that hold the ends of edges, if the names or the two options say.
#[pyfunction]
fn end_columns(
    names: Vec<String>,
    source: Option<String>,
    target: Option<String>,
) -> Option<(usize, usize)> {
    let mut options = Options::default();
    (options.source_column, options.target_column) = (source, target);
    MemoryTable::end_columns(&names, &options).map(Into::into)
}

#[pymodule]
fn _lcore(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(end_columns, module)?)?;
    module.add_function(wrap_pyfunction!(local::solve, module)?)?;
    module.add_function(wrap_pyfunction!(client::read, module)?)?;
    module.add_class::<found::Found>()?;
    module.add_class::<client::Ready>()?;
    module.add_class::<client::Workers>()?;
    module.add_class::<client::Batch>()
}
