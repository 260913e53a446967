//! Several ranks, as threads that share nothing but channels and files.

use super::faults::{Fault, watch};
use super::{Case, OLD_OUTPUT, multiplier, power, random};
use crate::Error;
use crate::files::Format;
use crate::files::internals::{Destination, Network};
use crate::files::threads::lock;
use std::fs;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

/// A channel to each rank and one from each. Dropping them fails the others, as the end of a job would.
struct Channels {
    rank: usize,
    to: Vec<Sender<Vec<u64>>>,
    from: Mutex<Vec<Receiver<Vec<u64>>>>,
}

impl Network for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.to.len()
    }

    fn swap(&self, to: usize, outgoing: &[u64], from: usize, incoming: &mut [u64]) -> Result<(), Error> {
        self.to[to].send(outgoing.into()).map_err(|_| Error::Cancelled)?;
        incoming.copy_from_slice(&lock(&self.from)[from].recv().map_err(|_| Error::Cancelled)?);
        Ok(())
    }
}

/// Runs `case` on ranks with different back ends. Returns whether all succeeded, and their notices.
fn run(case: &Case, ranks: usize) -> (bool, Vec<String>) {
    let mut all: Vec<_> =
        (0..ranks).map(|rank| Channels { rank, to: Vec::new(), from: Mutex::default() }).collect();
    for (source, target) in (0..ranks * ranks).map(|pair| (pair / ranks, pair % ranks)) {
        let (sender, receiver) = channel();
        all[source].to.push(sender);
        lock(&all[target].from).push(receiver);
    }
    let part = |own: Channels| {
        case.run_as(&mut multiplier(own.rank), Some(&own), Destination::File(&case.path("c")))
    };
    let (outcomes, notices): (Vec<_>, Vec<_>) = std::thread::scope(|scope| {
        let threads: Vec<_> = all.into_iter().map(|own| scope.spawn(move || part(own))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).unzip()
    });
    (outcomes.iter().all(Result::is_ok), notices.concat())
}

#[test]
fn any_number_of_ranks_in_memory_and_on_disk() {
    let ones: num_bigint::BigInt = power(64 * 30_000) - 1;
    let operands = [
        (random(50_000, 1), random(41_000, 2), Format::Raw),
        (ones.clone(), ones.clone(), Format::Gmp),
        (-ones, power(64 * 9_000), Format::Hex),
    ];
    for (ranks, disks) in [(2, 0), (3, 1), (5, 0), (5, 2)] {
        for (a, b, format) in &operands {
            let case = Case::new(a, b, *format).with_disks(disks);
            assert_eq!(run(&case, ranks), (true, Vec::new()));
            case.assert_done((ranks, disks, format));
        }
    }
}

#[test]
fn more_ranks_than_rows_or_panels() {
    for disks in [0, 1] {
        let case = Case::new(&random(5_000, 1), &random(7_000, 2), Format::Raw).with_disks(disks);
        assert!(run(&case, 35).0);
        case.assert_done(disks);
    }
}

/// A power cut finds the ranks at different checkpoints.
fn cut_power(points: usize) {
    let case = Case::new(&random(20_000, 1), &random(19_000, 2), Format::Raw);
    let (_, clean) = watch(&case.root(), None, || run(&case, 3));
    for at in (1..points).map(|point| point * clean.len() / points) {
        fs::write(case.path("c"), OLD_OUTPUT).unwrap();
        watch(&case.root(), Some((at, Fault::PowerCut)), || run(&case, 3));
        assert!([OLD_OUTPUT, &case.expected].contains(&&case.output()[..]));
        let (succeeded, notices) = run(&case, 3);
        let is_fine = |notice: &String| notice.starts_with("going on") || notice.contains("another rank");
        assert!(succeeded && notices.iter().all(is_fine), "at {at}: {notices:?}");
        case.assert_done(at);
    }
}

#[test]
fn ranks_go_on_after_a_power_cut() {
    cut_power(8);
}

#[test]
#[ignore = "takes a minute; .ci/disk --long runs it"]
fn ranks_go_on_after_a_power_cut_anywhere() {
    cut_power(300);
}

#[test]
fn fewer_ranks_start_again_and_clear_up_after_the_others() {
    let case = Case::new(&random(20_000, 1), &random(19_000, 2), Format::Raw);
    assert!(!watch(&case.root(), Some((2_000, Fault::Kill)), || run(&case, 5)).0.0);
    assert_eq!(run(&case, 2), (true, vec!["starting again: the settings have changed".into(); 2]));
    case.assert_done(());
}
