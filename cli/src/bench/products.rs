//! Whole products by the engine and its peers, in turn.

use super::Session;
use super::case::{Case, Kind, Runner};
use super::clock::{LONG_BATCH, Lap, Summary, rounds};
use super::phases::floor_of_product;
use super::plot::Point;
use super::report::{Row, Table};
use crate::machine::page_faults;
use crate::peers::{Flint, Gmp};
use anyhow::Result;
use fermat_mul::Multiplier;

const NOTES: &str = "\
Cycles for each limb of one operand. `seconds` is the best warm call, and `speed_up` that of a peer over ours.
`first` is the first call over the best warm one, with nothing kept; `faults` are its page faults.";

/// GMP itself does not call `mpn_mul_fft` on much fewer limbs than this, so a race there would flatter us.
const LEAST_FFT_LIMBS: usize = 512;

/// A call of this many cycles is a batch alone, and gains little from what the one before left in the caches.
const LONG_CALL: f64 = 1e8;

pub struct Peers {
    pub gmp: Option<Gmp>,
    pub flint: Option<Flint>,
}

impl Session {
    /// The mean of `calls` calls, whose result is checked, and the page faults of them all.
    pub fn call(&mut self, case: &mut Case, runner: &mut Runner, calls: usize) -> Result<(Lap, Option<u64>)> {
        let before = page_faults();
        let lap = self.clock.time_batch(calls, || case.run(runner))?;
        let faults = page_faults().zip(before).map(|(after, before)| after - before);
        case.check(runner.name())?;
        Ok((lap, faults))
    }
}

/// One runner's calls on one case.
struct Record<'a> {
    runner: Runner<'a>,
    first: (Lap, Option<u64>),
    calls: usize,
    warm: Vec<Lap>,
}

impl Record<'_> {
    fn least_ticks(&self) -> f64 {
        Summary::of(self.warm.iter().map(|lap| lap.ticks)).min
    }
}

fn race<'a>(session: &mut Session, case: &mut Case, runners: Vec<Runner<'a>>) -> Result<Vec<Record<'a>>> {
    let mut records = Vec::new();
    for mut runner in runners {
        let first = session.call(case, &mut runner, 1)?;
        let mut calls = 1;
        if first.0.cycles < LONG_CALL {
            calls = session.clock.batch(LONG_BATCH, || case.run(&mut runner))?;
            case.check(runner.name())?;
        }
        records.push(Record { runner, first, calls, warm: Vec::new() });
    }
    for _ in rounds(session.duration) {
        for record in &mut records {
            // The others' turns have left it cold.
            if record.first.0.cycles < LONG_CALL {
                session.call(case, &mut record.runner, 1)?;
            }
            record.warm.push(session.call(case, &mut record.runner, record.calls)?.0);
        }
    }
    Ok(records)
}

/// Adds a row for each runner, and a point for each peer.
fn add_case(
    session: &mut Session,
    peers: &Peers,
    (kind, limbs): (Kind, usize),
    (rows, points): (&mut Vec<Row>, &mut Vec<Point>),
) -> Result<()> {
    let gmp = peers.gmp.as_ref().filter(|_| kind != Kind::Mulmod || limbs >= LEAST_FFT_LIMBS);
    let flint = peers.flint.as_ref().filter(|_| kind != Kind::Mulmod);
    let limbs = gmp.filter(|_| kind == Kind::Mulmod).map_or(limbs, |gmp| gmp.next_fft_size(limbs));
    peers.flint.iter().for_each(|flint| flint.reset(session.threads));
    let mut multiplier = Multiplier::new(session.options)?;
    let runners = [Some(Runner::Engine(&mut multiplier)), gmp.map(Runner::Gmp), flint.map(Runner::Flint)];
    let runners: Vec<_> = runners.into_iter().flatten().collect();
    let mut case = Case::new(kind, limbs, session.options, runners.len() - 1)?;

    let mut records = race(session, &mut case, runners)?;
    let floor = match &mut records[0].runner {
        Runner::Engine(multiplier) if case.plan.threads == 1 => {
            floor_of_product(session, &mut case, multiplier)?
        }
        _ => None,
    };
    let per_limb = 1.0 / limbs as f64;
    for (index, record) in records.iter().enumerate() {
        let (name, ticks, is_peer) = (record.runner.name(), record.least_ticks(), index > 0);
        let speed_up = ticks / records[0].least_ticks();
        let cycles = Summary::of(record.warm.iter().map(|lap| lap.cycles * per_limb));
        let row = Row::of(&case)
            .text("name", name)
            .timing(cycles, floor.filter(|_| !is_peer).map(|floor| floor.times(per_limb)))
            .number("seconds", ticks / session.clock.ticks_per_second)
            .number("speed_up", is_peer.then_some(speed_up))
            .number("first", record.first.0.ticks / ticks);
        rows.push(row.count("faults", record.first.1));
        points.extend(is_peer.then_some(Point { kind, peer: name, size: case.size(), speed_up }));
    }
    drop(records);
    multiplier.release();
    case.verify(session.options)
}

pub fn table(
    session: &mut Session,
    peers: &Peers,
    kinds: &[Kind],
    sizes: &[usize],
) -> Result<(Table, Vec<Point>)> {
    let (mut table, mut points) = (Table::new("products", NOTES), Vec::new());
    for &kind in kinds {
        for &limbs in sizes {
            add_case(session, peers, (kind, limbs), (&mut table.rows, &mut points))?;
        }
    }
    Ok((table, points))
}
