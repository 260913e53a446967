//! Allocation that raises where Rust would abort.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// An empty vector with room for `count` items, or `MemoryError`.
pub fn room<T>(count: usize) -> PyResult<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(count).map_err(|_| PyMemoryError::new_err(()))?;
    Ok(items)
}
