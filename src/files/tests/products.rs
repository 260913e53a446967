//! Right products, in every format and geometry; and what they take.

use super::faults::{traffic, watch};
use super::{Case, OLD_OUTPUT, multiplier, power, random};
use crate::files::geometry::Geometry;
use crate::files::internals::{Destination, plan};
use crate::files::{self, Format};
use crate::{Error, Multiplier, Options};
use num_bigint::BigInt;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

const FORMATS: [Format; 3] = [Format::Raw, Format::Gmp, Format::Hex];

#[test]
fn any_lengths_in_every_format_on_every_back_end() {
    let lengths = [[1, 1], [1, 30_000], [25_000, 3], [9_999, 10_001], [41_000, 40_000], [43_000, 44_000]];
    for (index, [an, bn]) in lengths.into_iter().enumerate() {
        for (format, sign) in FORMATS.into_iter().zip([1, -1, -1]) {
            let (a, b) = (random(an, 1) >> (5 * index), random(bn, 2) * sign);
            let case = Case { threads: 1 + index % 3, ..Case::new(&a, &b, format) }.with_disks(1 + index % 3);
            let (outcome, _) = case.run_as(&mut multiplier(index), None, Destination::File(&case.path("c")));
            assert_eq!(outcome, Ok(()));
            case.assert_done((an, bn, format));
        }
    }
}

#[test]
fn carries_run_through_every_row_and_the_length_may_fall_short() {
    let (ones, short): (BigInt, BigInt) = (power(64 * 12_000) - 1, power(64 * 5_000) - 1);
    let pairs: [(BigInt, BigInt); 5] = [
        (ones.clone(), ones.clone()),
        (ones.clone(), short.clone()),
        // The leading limbs of these promise one bit more than the product has.
        (ones.clone(), power(64 * 7_000)),
        (ones, power(64 * 12_000) + 1),
        // 2^(3 n) + 1, from factors with long runs of ones and zeros.
        (power(128 * 5_000) - short, power(64 * 5_000) + 1),
    ];
    for (index, (a, b)) in pairs.iter().enumerate() {
        for format in FORMATS {
            assert!(Case::new(a, b, format).complete((index, format)).is_empty());
        }
    }
}

#[test]
fn several_passes_above_the_rows() {
    let (a, b) = (random(700_000, 3), random(640_000, 4));
    for logs in [[10, 6], [13, 8]] {
        Case { logs: Some(logs), threads: 3, ..Case::new(&a, &b, Format::Raw) }.complete(logs);
    }
}

/// Tiles of 2^11 columns are whole pages, so a real disk takes them past the page cache.
#[test]
fn direct_transfers_move_what_the_plan_says() {
    let (a, b) = (random(620_000, 5), random(610_000, 6));
    let case = Case::within(tempfile::tempdir().unwrap(), &a, &b, Format::Raw).with_disks(2);
    let case = Case { logs: Some([15, 11]), threads: 2, ..case };
    let (_, log) = watch(&case.root(), None, || case.complete(()));
    let planned: usize = Geometry::new([620_000, 610_000], 2, 1).unwrap().traffic_bytes().iter().sum();
    assert!((planned..planned + planned / 100).contains(&traffic(&log)), "{planned}, {}", traffic(&log));
}

#[test]
fn plans_keep_their_bounds_up_to_the_papers_largest_size() {
    for (cap, largest_log) in [(48 << 20, 33), (2 << 30, 43), (16 << 30, 46)] {
        let multiplier = Multiplier::new(Options::default().threads(8).max_memory(cap)).unwrap();
        let sizes = (24..=largest_log).flat_map(|log| (33..=64).map(move |part| part << (log - 12)));
        for long in sizes {
            for (short, square) in [(long, false), (long, true), (long / 7, false), (1, false)] {
                let product = 8 * (long + short);
                let Some(plan) = plan(&multiplier, [long, short], square).unwrap() else {
                    assert!(product < cap);
                    continue;
                };
                assert!(plan.memory_bytes <= cap && plan.scratch_bytes <= 6 * product, "{plan:?}");
                assert!(plan.traffic_bytes.iter().sum::<usize>() <= 20 * product, "{plan:?}");
            }
        }
    }
}

#[test]
fn a_product_that_fits_needs_no_scratch_and_may_replace_an_operand() {
    for format in FORMATS {
        for b in [random(700, 2), BigInt::ZERO] {
            let case = Case::new(&random(900, 1), &b, format);
            let [a, b] = ["a", "b"].map(|name| case.path(name));
            assert_eq!(files::mul(&mut multiplier(0), &a, &a, b, format, &[]), Ok(()));
            assert!(fs::read(a).unwrap() == case.expected && case.leftovers().is_empty());
        }
    }
}

#[test]
fn a_cap_that_is_too_low_names_one_that_works() {
    let case = Case::new(&random(500_000, 1), &random(500_000, 2), Format::Raw);
    let [a, b, c] = ["a", "b", "c"].map(|name| case.path(name));
    let run = |cap, scratch| {
        files::mul(
            &mut Multiplier::new(Options::default().max_memory(cap))?,
            &c,
            &a,
            &b,
            Format::Raw,
            scratch,
        )
    };
    let needed = |scratch| match run(1 << 20, scratch) {
        Err(Error::MemoryCap { needed, .. }) => needed,
        other => panic!("{other:?}"),
    };
    assert!(needed(&case.scratch) < needed(&[]));
    assert_eq!(case.output(), OLD_OUTPUT);
    assert_eq!(run(needed(&case.scratch), &case.scratch), Ok(()));
    case.assert_done(());
}

#[test]
fn a_stream_gets_the_product() {
    let (case, mut stream) = (Case::new(&random(9_000, 1), &-random(8_000, 2), Format::Hex), Vec::new());
    let (outcome, _) =
        case.run_as(&mut multiplier(0), None, Destination::Stream(&mut stream, Path::new("out")));
    assert_eq!(outcome, Ok(()));
    assert!(stream == case.expected && case.leftovers().is_empty());
}

#[test]
fn bad_files_are_refused_and_leave_nothing() {
    let case = Case::new(&random(20_000, 1), &random(20_000, 2), Format::Hex);
    let mut digits = fs::read(case.path("b")).unwrap();
    digits[123_456] = b'g';
    fs::write(case.path("b"), digits).unwrap();
    let message = case.run().0.unwrap_err().to_string();
    assert!(message.ends_with("/b: byte 123456 is not a hexadecimal digit"), "{message}");

    // Not even a factor of zero excuses them.
    fs::write(case.path("a"), "0").unwrap();
    let [a, b, c] = ["a", "b", "c"].map(|name| case.path(name));
    for format in FORMATS {
        let outcome = files::mul(&mut multiplier(0), &c, &a, &b, format, &case.scratch);
        assert!(matches!(outcome, Err(Error::File { kind: ErrorKind::InvalidData, .. })), "{outcome:?}");
    }
    assert!(case.output() == OLD_OUTPUT && case.leftovers().is_empty());
}
