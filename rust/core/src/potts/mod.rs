//! Smoothing a labelling under the Potts prior, given each site's cost of each label.

mod expansion;
mod flow;
mod icm;

pub use expansion::{COST, expand};
pub use icm::icm;

use crate::grid::expect_shape;
use crate::{Grid, Result, ensure};

fn validate<T>(costs: Grid<T>, labels: Grid<u8>) -> Result<()> {
    expect_shape("labels", labels.shape(), [costs.height, costs.width, 1])?;
    let (most, classes) = (labels.data.iter().fold(0, |a, &b| a.max(b)), costs.depth);
    ensure!((most as usize) < classes && classes <= 256, "label {most} with {classes} classes");
    Ok(())
}
