//! Products on more and more threads: measured while there are cores, and beyond that by the model of `replay`.

use super::Session;
use super::case::{Case, Kind, Runner};
use super::replay::{Machine, Rehearsal, hand_over_seconds};
use super::report::{Row, Table};
use anyhow::Result;
use fermat_mul::Multiplier;
use fermat_mul_timing::Effort;

const NOTES: &str = "\
A `measured` row ran on that many threads. A `model` row did not: one thread did the tasks that they would share,
and their times were replayed, with a barrier for each phase. Its `limited` speed-up also has each phase wait for its
traffic at `gb_per_s`, as if no cache were shared. `used` are the threads that the plan takes, and `efficiency` is
the speed-up over `threads`.";

const COUNTS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];

fn add_case(
    session: &mut Session,
    machine: Machine,
    cores: usize,
    (kind, limbs): (Kind, usize),
    rows: &mut Vec<Row>,
) -> Result<()> {
    let mut counts = COUNTS.to_vec();
    if let Err(place) = counts.binary_search(&cores) {
        counts.insert(place, cores);
    }
    let mut alone = Multiplier::new(session.options.threads(1))?;
    let mut case = Case::new(kind, limbs, session.options.threads(1), 1)?;
    for threads in counts {
        let options = session.options.threads(threads);
        let mut multiplier = Multiplier::new(options)?;
        let rehearsal = (threads > cores).then(|| Rehearsal::of(&mut multiplier, kind));
        let (mut runners, mut best) = ([Runner::Engine(&mut alone), Runner::Engine(&mut multiplier)], None);
        // One thread takes turns with each count, so that both meet the same noise.
        let records =
            session.clock.race(Effort::lasting(session.duration), threads.min(2), |index, turn| {
                if let (1, Some(rehearsal)) = (index, &rehearsal) {
                    let trace = rehearsal.record(|| case.run(&mut runners[1]))?;
                    best = Some(trace.or_faster(best.take()));
                }
                anyhow::Ok(case.take_turn(&mut runners[index], turn)?.0)
            })?;
        let one = records[0].seconds().min;
        let seconds = best.as_ref().map_or(records[records.len() - 1].seconds().min, |trace| {
            trace.replay(Machine { bytes_per_second: f64::INFINITY, ..machine })
        });
        let row = Row::of(&case)
            .count("threads", Some(threads as u64))
            .count("used", Some(Case::plan(kind, limbs, options, 0)?.threads as u64))
            .text("source", if best.is_some() { "model" } else { "measured" })
            .number("seconds", seconds)
            .number("speed_up", one / seconds)
            .number("efficiency", one / seconds / threads as f64)
            .number("limited", best.as_ref().map(|trace| one / trace.replay(machine)));
        rows.push(row.number("gb_per_s", best.map(|_| machine.bytes_per_second / 1e9)));
    }
    alone.release();
    case.verify(session.options)
}

/// The model's memory moves `bandwidth` GB a second.
pub fn table(
    session: &mut Session,
    cores: usize,
    bandwidth: f64,
    kinds: &[Kind],
    sizes: &[usize],
) -> Result<Table> {
    let machine = Machine { hand_over: hand_over_seconds(cores), bytes_per_second: bandwidth * 1e9 };
    let mut table = Table::new("scaling", NOTES);
    for &kind in kinds {
        for &limbs in sizes {
            add_case(session, machine, cores, (kind, limbs), &mut table.rows)?;
        }
    }
    Ok(table)
}
