//! numpy arrays as the core's grids. Outputs are allocated in Python, where running out of memory
//! is a `MemoryError` and large arrays get huge pages.

use numpy::{Element, PyArrayDyn, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use numpy::{PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use texloom_core::{Grid, GridMut};

use crate::runtime::raise;

pub type In<'py, T> = PyReadonlyArrayDyn<'py, T>;
pub type Out<'py, T> = PyReadwriteArrayDyn<'py, T>;
/// An output as it arrives; [`writable`] borrows it without the panic of a failed extraction.
pub type Target<'py, T> = Bound<'py, PyArrayDyn<T>>;

/// `as_slice` would accept Fortran order too, and scramble it.
fn require_c_order<T: Element>(array: &Target<'_, T>) -> PyResult<()> {
    if array.is_c_contiguous() && array.data().is_aligned() {
        return Ok(());
    }
    let (shape, strides) = (array.shape(), array.strides());
    Err(PyValueError::new_err(format!(
        "expected an aligned C-ordered array, got shape {shape:?} with strides {strides:?}"
    )))
}

pub fn slice<'a, T: Element>(array: &'a In<'_, T>) -> PyResult<&'a [T]> {
    require_c_order(array)?;
    Ok(array.as_slice()?)
}

pub fn grid<'a, T: Element>(array: &'a In<'_, T>) -> PyResult<Grid<'a, T>> {
    Grid::new(slice(array)?, array.shape()).map_err(raise)
}

pub fn writable<'py, T: Element>(array: &Target<'py, T>) -> PyResult<Out<'py, T>> {
    require_c_order(array)?;
    Ok(array.try_readwrite()?)
}

pub fn grid_mut<'a, T: Element>(array: &'a mut Out<'_, T>) -> PyResult<GridMut<'a, T>> {
    let shape = array.shape().to_vec();
    GridMut::new(array.as_slice_mut()?, &shape).map_err(raise)
}
