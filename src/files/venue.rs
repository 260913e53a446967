//! Chooses where a product of files is computed, within a memory cap that covers all of it.

use super::geometry::{DiskPlan, Geometry, prime};
use super::network::{Alone, Network, least};
use super::resident;
use crate::multiplier::Multiplier;
use crate::support::{Algorithm, Error, Options};
use fermat_mul_kernels::ntt::Kernels;
use fermat_mul_kernels::os;

/// What is set aside for the tables, so that the back end does not bear on the geometry of a checkpoint.
const TABLE_BYTES: usize = 4 << 20;

pub(super) enum Venue {
    /// By the ordinary engine.
    Resident(Box<Multiplier>),
    Staged(Staging),
}

/// A product in three steps.
#[derive(Clone, Copy)]
pub(super) struct Staging {
    pub geometry: Geometry,
    pub kernels: Kernels,
    pub threads: usize,
    /// Whether the rows wait on disk, rather than in the memory of the ranks.
    pub on_disk: bool,
}

/// The memory that a product of files may take: the cap, as far as the process can have it. Without one, it is
/// about half of that, in a round number that a later run will find again.
pub fn memory_cap(options: Options) -> usize {
    let room = os::files::memory_bytes() as usize;
    match options.max_memory {
        usize::MAX => 1 << (room / 3 * 2).max(1).ilog2(),
        cap => cap.min(room - room / 8),
    }
}

/// How operands of `limbs` limbs would go through scratch folders; `None` if their product fits in memory.
pub fn plan(multiplier: &Multiplier, limbs: [usize; 2], square: bool) -> Result<Option<DiskPlan>, Error> {
    // The machine that plans need not be the one that multiplies.
    let options = multiplier.options();
    let cap = if options.max_memory == usize::MAX { memory_cap(options) } else { options.max_memory };
    Ok(match Venue::new(multiplier, cap, limbs, 2 - usize::from(square), true, &Alone)? {
        Venue::Resident(_) => None,
        Venue::Staged(Staging { geometry, threads, .. }) => Some(geometry.describe(threads, TABLE_BYTES)),
    })
}

impl Venue {
    /// All the ranks of `network` come to the same choice.
    pub fn new(
        multiplier: &Multiplier,
        cap: usize,
        limbs: [usize; 2],
        operands: usize,
        has_scratch: bool,
        network: &dyn Network,
    ) -> Result<Self, Error> {
        let staged =
            || Staging::new(multiplier, cap, limbs, operands, has_scratch, network).map(Self::Staged);
        if network.ranks() > 1 && limbs != [0, 0] {
            return staged();
        }
        match resident::multiplier(multiplier, cap, limbs, operands) {
            Err(Error::MemoryCap { needed, .. }) if has_scratch => staged().map_err(|error| match error {
                Error::MemoryCap { needed: other, cap } => {
                    Error::MemoryCap { needed: needed.min(other), cap }
                }
                other => other,
            }),
            other => other.map(|multiplier| Self::Resident(Box::new(multiplier))),
        }
    }
}

impl Staging {
    fn new(
        multiplier: &Multiplier,
        cap: usize,
        limbs: [usize; 2],
        operands: usize,
        has_scratch: bool,
        network: &dyn Network,
    ) -> Result<Self, Error> {
        let (options, (prime, field)) = (multiplier.options(), prime());
        if options.prime.is_some_and(|forced| forced != prime)
            || !matches!(options.algorithm, Algorithm::Auto | Algorithm::Ntt)
        {
            return Err(Error::InvalidArgument(
                "on disk and across ranks, there is only the NTT modulo 1984^16+1",
            ));
        }
        let kernels = Kernels::new(multiplier.cpu(), field, None);
        let whole = Geometry::new(limbs, operands, network.ranks())?;
        let tables = kernels.table_bytes(whole.top).max(TABLE_BYTES);
        let spare = least(network, cap.saturating_sub(tables))?;
        let has_scratch = least(network, has_scratch.into())? == 1;
        let (geometry, on_disk) = match whole.fitted(spare, true) {
            Ok(geometry) if network.ranks() > 1 => Ok((geometry, false)),
            Err(needed) if !has_scratch => Err(needed),
            _ => whole.fitted(spare, false).map(|geometry| (geometry, true)),
        }
        .map_err(|needed| Error::MemoryCap { needed: needed + tables, cap: cap.min(spare + tables) })?;
        let fits = |&threads: &usize| tables + geometry.memory_bytes(threads, !on_disk) <= cap;
        let threads = (1..=multiplier.threads()).rfind(fits).unwrap_or(1);
        Ok(Self { geometry, kernels, threads, on_disk })
    }
}
