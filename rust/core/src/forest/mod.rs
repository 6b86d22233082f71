//! Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006) on features of pixels.
//!
//! A forest is a (trees, nodes, 3) array. A branch holds its feature, the bits of its threshold, and
//! its first child, which takes values up to the threshold; the second follows the first. A leaf
//! holds its class, then 0 and 0.

mod growth;
mod votes;

pub use growth::Training;
pub use votes::vote;

const FIELDS: usize = 3;
type Node = [u32; FIELDS];
