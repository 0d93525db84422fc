//! The module `jmatch._native`. The package around it checks arguments and holds the documentation.

mod call;
mod errors;
mod gelatin;
mod infer;
mod jertl;
mod objects;
mod request;
mod stream;
mod table;
mod template;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command. `launcher` starts it again, for the child processes that run `^js`.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    py.detach(|| jmatch::command::main_with_launcher(arguments, launcher))
}

#[pyfunction]
fn bundled_names() -> Vec<&'static str> {
    jmatch::Template::bundled_names().collect()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("HAS_JS", cfg!(feature = "js"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(bundled_names, module)?)?;
    module.add_function(wrap_pyfunction!(infer::infer, module)?)?;
    module.add_class::<template::Template>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<table::Columns>()?;
    module.add_class::<table::Batches>()?;
    module.add_class::<gelatin::Grammar>()?;
    module.add_class::<jertl::Pattern>()?;
    module.add_class::<jertl::Solutions>()?;
    module.add_class::<jertl::Solution>()
}
