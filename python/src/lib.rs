//! The Python module `fermat_mul`.

mod decimal;
mod digits;
mod engine;
mod integer;
mod memory;

use engine::Threads;
use fermat_mul::radix;
use integer::Integer;
use memory::room;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

/// Python's own product is the faster if an operand has no more bits than this,
const THIN_BITS: u64 = 90;
/// or if the operands' bits have a product below this.
const SMALL_AREA: u64 = 500 * 500;

/// Return a * b.
///
/// `threads` is the most threads to use; 0 is one for each core.
#[pyfunction]
#[pyo3(signature = (a, b, *, threads = Threads(1)), text_signature = "(a, b, *, threads=1)")]
fn mul<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>, threads: Threads) -> PyResult<Bound<'py, PyAny>> {
    product(&Integer::new(a)?, &Integer::new(b)?, threads)
}

/// Return a * a.
///
/// `threads` is the most threads to use; 0 is one for each core.
#[pyfunction]
#[pyo3(signature = (a, *, threads = Threads(1)), text_signature = "(a, *, threads=1)")]
fn sqr<'py>(a: &Bound<'py, PyAny>, threads: Threads) -> PyResult<Bound<'py, PyAny>> {
    let a = Integer::new(a)?;
    product(&a, &a, threads)
}

fn product<'py>(a: &Integer<'py>, b: &Integer<'py>, threads: Threads) -> PyResult<Bound<'py, PyAny>> {
    if a.bits.min(b.bits) <= THIN_BITS || a.bits.saturating_mul(b.bits) < SMALL_AREA {
        return a.object.mul(&b.object);
    }
    let py = a.object.py();
    let (x, other) = (a.limbs()?, (!a.object.is(&b.object)).then(|| b.limbs()).transpose()?);
    let y = other.as_ref().unwrap_or(&x);
    let length = x.len() + y.len();
    let mut limbs = room(length)?;
    engine::run(py, threads, length, |multiplier| {
        limbs.resize(length, 0);
        multiplier.mul(&mut limbs, &x, y).map_err(engine::exception)
    })?;
    drop((x, other));
    integer::from_limbs(py, a.is_negative()? != b.is_negative()?, &limbs)
}

/// Return str(a), with no limit on the digits.
///
/// `threads` is the most threads to use; 0 is one for each core.
#[pyfunction]
#[pyo3(signature = (a, *, threads = Threads(1)), text_signature = "(a, *, threads=1)")]
fn to_decimal<'py>(a: &Bound<'py, PyAny>, threads: Threads) -> PyResult<Bound<'py, PyString>> {
    let (py, a) = (a.py(), Integer::new(a)?);
    let (negative, limbs) = (a.is_negative()?, a.limbs()?);
    let text = engine::run(py, threads, limbs.len(), move |multiplier| {
        let words = radix::to_digits_with_progress(multiplier, &limbs, decimal::WORD, engine::watch);
        drop(limbs);
        decimal::print(negative, &words.map_err(engine::exception)?)
    })?;
    PyString::from_bytes(py, &text)
}

/// Return int(s), with no limit on the digits, which must be ASCII.
///
/// `threads` is the most threads to use; 0 is one for each core.
#[pyfunction]
#[pyo3(signature = (s, *, threads = Threads(1)), text_signature = "(s, *, threads=1)")]
fn from_decimal<'py>(s: &Bound<'py, PyAny>, threads: Threads) -> PyResult<Bound<'py, PyAny>> {
    let text = match (s.cast::<PyString>(), s.cast::<PyBytes>()) {
        (Ok(text), _) => text.to_str()?.as_bytes(),
        (_, Ok(bytes)) => bytes.as_bytes(),
        _ => {
            return Err(PyTypeError::new_err(format!("expected str or bytes, not {}", s.get_type().name()?)));
        }
    };
    let (negative, limbs) = engine::run(s.py(), threads, text.len() / decimal::WORD_DIGITS, |multiplier| {
        let (negative, words) = decimal::parse(text)?;
        let limbs = radix::from_digits_with_progress(multiplier, &words, decimal::WORD, engine::watch);
        Ok((negative, limbs.map_err(engine::exception)?))
    })?;
    integer::from_limbs(s.py(), negative, &limbs)
}

/// For the tests: convert through bytes, as where the layout of int is unknown. Return whether that is now so.
#[pyfunction]
fn _use_bytes(py: Python, wanted: bool) -> PyResult<bool> {
    digits::forget_layout();
    if !wanted {
        integer::learn_layout(py)?;
    }
    Ok(digits::Layout::known().is_none())
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    integer::learn_layout(module.py())?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(mul, module)?)?;
    module.add_function(wrap_pyfunction!(sqr, module)?)?;
    module.add_function(wrap_pyfunction!(to_decimal, module)?)?;
    module.add_function(wrap_pyfunction!(from_decimal, module)?)?;
    module.add_function(wrap_pyfunction!(_use_bytes, module)?)
}
