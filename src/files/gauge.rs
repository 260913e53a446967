//! How far the steps have come.

use super::checkpoint::Position;
use super::geometry::Geometry;
use crate::support::Error;
use crate::support::watcher::Progress;

/// Reports progress, in bytes of traffic.
pub(super) struct Gauge<'a> {
    geometry: Geometry,
    progress: Option<&'a mut Progress>,
    /// The most that has been reported. Work that is done again does not lower it.
    reached: usize,
}

impl<'a> Gauge<'a> {
    pub fn new(geometry: Geometry, progress: Option<&'a mut Progress>) -> Self {
        Self { geometry, progress, reached: 0 }
    }

    /// The work before `step`, and `done` of its `units`; then the work in all, with 1 for the output's renaming.
    fn work(&self, step: usize, done: usize, units: usize) -> [usize; 2] {
        let traffic = self.geometry.traffic_bytes();
        let part = traffic[step] as u128 * done as u128 / units.max(1) as u128;
        [traffic[..step].iter().sum::<usize>() + part as usize, traffic.iter().sum::<usize>() + 1]
    }

    /// How far `position` is, in percent.
    pub fn percent(&self, position: &Position, rank: usize) -> usize {
        let (geometry, rows) = (&self.geometry, self.geometry.rows_of(rank).len());
        let [done, total] = match *position {
            Position { merged: merged @ 1.., .. } => self.work(2, merged, geometry.rounds()),
            Position { convolved: convolved @ 1.., .. } => self.work(1, convolved, rows),
            Position { split, .. } => {
                self.work(0, split[0] + split[1], geometry.operands * geometry.rounds())
            }
        };
        done / total.div_ceil(100)
    }

    pub fn report(&mut self, step: usize, done: usize, units: usize) -> Result<(), Error> {
        let [done, total] = self.work(step, done, units);
        self.reached = self.reached.max(done);
        self.progress.as_mut().map_or(Ok(()), |progress| progress.report(self.reached as u64, total as u64))
    }
}
