//! The processes that share one product.

use crate::support::Error;
use crate::support::limbs::zeros;

/// How one of several *ranks* reaches the others. All make their calls in the same order, one at a time, though
/// not always from the same thread. A rank whose product fails must end the others itself.
pub trait Network: Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;
    /// How many there are.
    fn ranks(&self) -> usize;
    /// Sends `outgoing` to the rank `to`, while it fills `incoming` from the rank `from`. Either may be empty.
    fn swap(&self, to: usize, outgoing: &[u64], from: usize, incoming: &mut [u64]) -> Result<(), Error>;
}

/// The only rank.
pub(super) struct Alone;

impl Network for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn ranks(&self) -> usize {
        1
    }

    fn swap(&self, _: usize, outgoing: &[u64], _: usize, incoming: &mut [u64]) -> Result<(), Error> {
        incoming.copy_from_slice(outgoing);
        Ok(())
    }
}

/// The `(to, from)` of each turn of an exchange with all other ranks. In a turn every rank has one sender.
pub(super) fn turns(network: &dyn Network) -> impl Iterator<Item = (usize, usize)> + use<> {
    let (rank, ranks) = (network.rank(), network.ranks());
    (1..ranks).map(move |shift| ((rank + shift) % ranks, (rank + ranks - shift) % ranks))
}

/// Every rank's `own`, in the order of the ranks. None returns before all have called.
pub(super) fn gather(network: &dyn Network, own: &[u64]) -> Result<Vec<u64>, Error> {
    let mut all = zeros(network.ranks() * own.len())?;
    all[network.rank() * own.len()..][..own.len()].copy_from_slice(own);
    for (to, from) in turns(network) {
        network.swap(to, own, from, &mut all[from * own.len()..][..own.len()])?;
    }
    Ok(all)
}

/// The least of every rank's `own`.
pub(super) fn least(network: &dyn Network, own: usize) -> Result<usize, Error> {
    Ok(gather(network, &[own as u64])?.into_iter().fold(own, |least, other| least.min(other as usize)))
}

/// Whether every rank has the same `own`.
pub(super) fn agree(network: &dyn Network, own: &[u64]) -> Result<bool, Error> {
    Ok(gather(network, own)?.chunks(own.len()).all(|other| other == own))
}

/// Returns once all ranks have called.
pub(super) fn wait_for_all(network: &dyn Network) -> Result<(), Error> {
    gather(network, &[0]).map(drop)
}
