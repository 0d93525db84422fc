//! The checks that the fuzz targets share with the property tests.

#[path = "../../formatters/tests/all/browser.rs"]
pub mod browser;
#[path = "../../formatters/tests/all/common.rs"]
pub mod common;
#[path = "../../formatters/tests/all/promises.rs"]
pub mod promises;
