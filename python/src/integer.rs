//! Between Python's integers and limbs: by their [digits](crate::digits) if possible, or else through bytes.

use crate::digits::{self, Layout};
use crate::memory::room;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};
use pyo3::{ffi, intern};

pub struct Integer<'py> {
    /// An `int` itself, so that no method is a subclass's.
    pub object: Bound<'py, PyAny>,
    /// The length of the magnitude.
    pub bits: u64,
}

impl<'py> Integer<'py> {
    /// Takes what `operator.index` takes.
    pub fn new(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let py = object.py();
        // SAFETY: the object is alive, and the call returns a new reference or raises.
        let object = unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyNumber_Index(object.as_ptr())) }?;
        let bits = object.call_method0(intern!(py, "bit_length"))?.extract()?;
        Ok(Self { object, bits })
    }

    pub fn is_negative(&self) -> PyResult<bool> {
        self.object.lt(0)
    }

    /// Those of the magnitude, without a zero top limb.
    pub fn limbs(&self) -> PyResult<Vec<u64>> {
        if let Some(layout) = Layout::known() {
            // SAFETY: `new` has made it an `int`, and asked it for its bits.
            return unsafe { layout.read(&self.object, self.bits) };
        }
        let (py, length) = (self.object.py(), self.bits.div_ceil(64) as usize);
        let bytes =
            self.object.abs()?.call_method1(intern!(py, "to_bytes"), (8 * length, intern!(py, "little")))?;
        let mut limbs = room(length)?;
        limbs.extend(
            bytes.cast::<PyBytes>()?.as_bytes().as_chunks().0.iter().map(|&limb| u64::from_le_bytes(limb)),
        );
        Ok(limbs)
    }
}

/// Has later conversions go by the digits, if those agree with the bytes. No layout may be known yet.
pub fn learn_layout(py: Python) -> PyResult<()> {
    digits::learn_layout(py, |sample| Integer::new(sample)?.limbs())
}

pub fn from_limbs<'py>(py: Python<'py>, negative: bool, limbs: &[u64]) -> PyResult<Bound<'py, PyAny>> {
    let limbs = &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)];
    if let Some(layout) = Layout::known()
        && let Some(object) = layout.create(py, negative, limbs)?
    {
        return Ok(object);
    }
    let bytes = PyBytes::new_with(py, 8 * limbs.len(), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(limbs).for_each(|(bytes, limb)| *bytes = limb.to_le_bytes());
        Ok(())
    })?;
    let magnitude =
        py.get_type::<PyInt>().call_method1(intern!(py, "from_bytes"), (bytes, intern!(py, "little")))?;
    if negative { magnitude.neg() } else { Ok(magnitude) }
}
