//! Where a multiplier is joined to the paper's algorithms, which are built on multipliers themselves.

use crate::multiplier::Multiplier;
use crate::paper::door;
use crate::support::{Error, Options};

impl Multiplier {
    /// Fails if a back end is forced that the CPU lacks. Tables and workspace come with the first product.
    pub fn new(options: Options) -> Result<Self, Error> {
        door::multiplier(options)
    }
}
