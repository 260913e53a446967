//! The least cycles that work can take: its operations over the issue rate, or its bytes over the bandwidth.

use anyhow::Result;
use fermat_mul::Error;
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::probe::{Mix, Operations, issue, update};
use fermat_mul_timing::Clock;
use std::collections::BTreeMap;
use std::time::Duration;

/// Bandwidth is measured on 2^14 to 2^29 bytes: from within any L1 cache to beyond any last one.
const FOOTPRINT_LOGS: [u32; 2] = [14, 29];
/// Rows side by side keep more lines in flight than one stream does, on some machines.
const STREAMS: [usize; 2] = [1, 8];

/// A lower bound on cycles, and the resource that sets it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Floor {
    pub cycles: f64,
    pub bound: &'static str,
}

impl Floor {
    fn max(self, other: Self) -> Self {
        if other.cycles > self.cycles { other } else { self }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { cycles: self.cycles * factor, ..self }
    }
}

/// The peak rates of this core.
pub struct Limits {
    cpu: Cpu,
    duration: Duration,
    /// In each cycle.
    pub rates: Operations,
    /// Bytes in each cycle, by the log of the footprint.
    bandwidths: BTreeMap<u32, f64>,
}

impl Limits {
    /// Each rate is the best that is seen within `duration`.
    pub fn measure(clock: &mut Clock, cpu: Cpu, duration: Duration) -> Result<Self> {
        let mut rate = |mix| {
            let mut operations = 0;
            let cycles = clock.measure(duration, || operations = issue(cpu, mix, 1000))?;
            anyhow::Ok(operations as f64 / cycles.min)
        };
        let products = rate(Mix::Products)?;
        let all = products.max(rate(Mix::Sums)?).max(rate(Mix::Both)?);
        Ok(Self { cpu, duration, rates: Operations { products, all }, bandwidths: BTreeMap::new() })
    }

    pub fn of_operations(&self, operations: Operations) -> Floor {
        let multiplier = Floor { cycles: operations.products / self.rates.products, bound: "multiplier" };
        multiplier.max(Floor { cycles: operations.all / self.rates.all, bound: "issue" })
    }

    /// For `operations`, and for `bytes` read or written among `footprint` bytes that are in use.
    pub fn of_work(
        &mut self,
        clock: &mut Clock,
        operations: Operations,
        bytes: f64,
        footprint: usize,
    ) -> Result<Floor> {
        let memory = Floor { cycles: bytes / self.bandwidth(clock, footprint)?, bound: "memory" };
        Ok(self.of_operations(operations).max(memory))
    }

    /// The bytes read plus the bytes written in a cycle, while `footprint` bytes are updated over and over.
    /// The footprint is rounded down to a power of two.
    pub fn bandwidth(&mut self, clock: &mut Clock, footprint: usize) -> Result<f64> {
        let log = footprint.max(1).ilog2().clamp(FOOTPRINT_LOGS[0], FOOTPRINT_LOGS[1]);
        if let Some(&known) = self.bandwidths.get(&log) {
            return Ok(known);
        }
        let (mut buffer, mut best) = (Buffer::default(), 0.0);
        let words = buffer.reserve(1 << (log - 3)).map_err(Error::from)?;
        for streams in STREAMS {
            let mut bytes = 0;
            let cycles = clock.measure(self.duration / 8, || bytes = update(self.cpu, words, streams))?;
            best = f64::max(best, bytes as f64 / cycles.min);
        }
        self.bandwidths.insert(log, best);
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scarcest_resource_sets_the_floor() {
        let cpu = Cpu::new(fermat_mul::Backend::Portable).unwrap();
        let (rates, bandwidths) = (Operations { products: 2.0, all: 4.0 }, BTreeMap::from([(20, 8.0)]));
        let mut limits = Limits { cpu, duration: Duration::ZERO, rates, bandwidths };
        let mut clock = Clock::new(cpu.backend(), false);
        let mut floor = |products, all, bytes| {
            let floor = limits.of_work(&mut clock, Operations { products, all }, bytes, 3 << 19).unwrap();
            (floor.cycles, floor.bound)
        };
        assert_eq!(floor(10.0, 12.0, 8.0), (5.0, "multiplier"));
        assert_eq!(floor(10.0, 24.0, 8.0), (6.0, "issue"));
        assert_eq!(floor(10.0, 24.0, 56.0), (7.0, "memory"));
    }
}
