//! Whole products by the engine and its peers, in turn.

use super::Session;
use super::case::{Case, Kind, Runner};
use super::phases::floor_of_product;
use super::plot::Point;
use super::report::{Row, Table};
use anyhow::Result;
use fermat_mul::Multiplier;
use fermat_mul_timing::Effort;
use fermat_mul_timing::peers::{Flint, Gmp};

const NOTES: &str = "\
Cycles for each limb of one operand. `seconds` is the best warm call, and `speed_up` that of a peer over ours.
`first` is the first call over the best warm one, with nothing kept; `faults` are its page faults.";

/// GMP itself does not call `mpn_mul_fft` on much fewer limbs than this, so a race there would flatter us.
const LEAST_FFT_LIMBS: usize = 512;

pub struct Peers {
    pub gmp: Option<Gmp>,
    pub flint: Option<Flint>,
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
    let mut runners: Vec<_> = runners.into_iter().flatten().collect();
    let mut case = Case::new(kind, limbs, session.options, runners.len() - 1)?;

    let mut faults = vec![None; runners.len()];
    let records = session.clock.race(Effort::lasting(session.duration), runners.len(), |index, turn| {
        let (lap, count) = case.take_turn(&mut runners[index], turn)?;
        faults[index] = faults[index].or(count);
        Ok(lap)
    })?;
    let floor = match &mut runners[0] {
        Runner::Engine(multiplier) if case.plan.threads == 1 => {
            floor_of_product(session, &mut case, multiplier)?
        }
        _ => None,
    };
    let per_limb = 1.0 / limbs as f64;
    for (index, record) in records.iter().enumerate() {
        let (name, seconds, is_peer) = (runners[index].name(), record.seconds().min, index > 0);
        let (speed_up, cycles) = (seconds / records[0].seconds().min, record.cycles().times(per_limb));
        let row = Row::of(&case)
            .text("name", name)
            .timing(cycles, floor.filter(|_| !is_peer).map(|floor| floor.times(per_limb)))
            .number("seconds", seconds)
            .number("speed_up", is_peer.then_some(speed_up))
            .number("first", record.first.seconds / seconds);
        rows.push(row.count("faults", faults[index]));
        points.extend(is_peer.then_some(Point { kind, peer: name, size: case.size(), speed_up }));
    }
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
