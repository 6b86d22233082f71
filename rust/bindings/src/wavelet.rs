//! One level of the wavelet transform, in the precision of its arrays.

use numpy::{Element, PyArrayDyn};
use pyo3::prelude::*;
use texloom_core::wavelet::{self, Bands, Real};

use crate::arrays::{In, Target, grid, grid_mut, writable};
use crate::runtime::run_costing;

type Any<'py> = Bound<'py, PyAny>;

#[pyfunction]
#[pyo3(signature = (*, image, first, lowpass, bands))]
pub fn wavelet_forward(image: &Any, first: bool, lowpass: &Any, bands: &Any) -> PyResult<()> {
    fn typed<T: Real + Element>(
        image: In<T>,
        first: bool,
        lowpass: &Target<T>,
        bands: &Target<T>,
    ) -> PyResult<()> {
        let (py, mut lowpass, mut bands) = (image.py(), writable(lowpass)?, writable(bands)?);
        let (image, lowpass, bands) =
            (grid(&image)?, grid_mut(&mut lowpass)?, grid_mut(&mut bands)?);
        run_costing(py, wavelet::cost(image.shape()), |cx| {
            wavelet::forward(cx, image, first, lowpass, bands)
        })
    }
    if image.is_instance_of::<PyArrayDyn<f32>>() {
        typed::<f32>(image.extract()?, first, lowpass.cast()?, bands.cast()?)
    } else {
        typed::<f64>(image.extract()?, first, lowpass.cast()?, bands.cast()?)
    }
}

#[pyfunction]
#[pyo3(signature = (*, lowpass, bands, sources, first, image))]
pub fn wavelet_inverse(
    lowpass: &Any,
    bands: &Any,
    sources: Option<In<u32>>,
    first: bool,
    image: &Any,
) -> PyResult<()> {
    fn typed<T: Real + Element>(
        lowpass: In<T>,
        bands: In<T>,
        sources: Option<In<u32>>,
        first: bool,
        image: &Target<T>,
    ) -> PyResult<()> {
        let (py, mut image) = (image.py(), writable(image)?);
        let bands =
            Bands { values: grid(&bands)?, sources: sources.as_ref().map(grid).transpose()? };
        let (lowpass, image) = (grid(&lowpass)?, grid_mut(&mut image)?);
        run_costing(py, wavelet::cost(image.shape()), |cx| {
            wavelet::inverse(cx, lowpass, bands, first, image)
        })
    }
    if lowpass.is_instance_of::<PyArrayDyn<f32>>() {
        typed::<f32>(lowpass.extract()?, bands.extract()?, sources, first, image.cast()?)
    } else {
        typed::<f64>(lowpass.extract()?, bands.extract()?, sources, first, image.cast()?)
    }
}
