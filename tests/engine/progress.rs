//! Progress reports, cancelling, and the multiplier afterwards.

use crate::methods::wrapped_length;
use crate::operands::{Operands, ones};
use crate::oracle::{Modulus, big, check_product, try_product};
use crate::prepared::{Known, sum};
use crate::{multiplier, ntt};
use fermat_mul::internals::set_probe;
use fermat_mul::{Error, Multiplier, Operation, Options};
use std::ops::ControlFlow::{Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;

type Job = Box<dyn Fn(&mut Multiplier) -> Result<(), Error>>;

/// A long product by each method, checked if it ends, with the options that it takes.
fn long_jobs() -> Vec<(&'static str, Options, Job)> {
    let (plain, mut operands) = (Options::default(), Operands::new(1));
    let mut product = |an, bn| -> Job {
        let (a, b) = (operands.random(an), operands.random(bn));
        Box::new(move |multiplier| try_product(multiplier, &a, &b))
    };
    let modular = |modulus: Modulus| -> Job {
        let a = Operands::new(2).random(modulus.n());
        let (b, expected) = (ones(modulus.n()), modulus.expected(&a, &ones(modulus.n())));
        Box::new(move |multiplier| modulus.multiply(multiplier, &a, &b).map(|r| assert!(big(&r) == expected)))
    };
    let terms = |lengths: Vec<usize>| -> Job {
        let prepare = |&n| (ones(n), Known::new(&mut multiplier(plain), ones(n), n, lengths.len()));
        let terms: Vec<_> = lengths.iter().map(prepare).collect();
        Box::new(move |multiplier| {
            sum(multiplier, &terms.iter().map(|(a, b)| (&a[..], b)).collect::<Vec<_>>())
        })
    };
    let wrapped = wrapped_length(plain, 45_000);
    vec![
        ("whole", plain, product(50_000, 50_000)),
        ("threads", plain.threads(2), product(50_000, 50_000)),
        ("wrapped", plain, product(wrapped, wrapped)),
        ("slices", plain, product(120_000, 2100)),
        ("slices on threads", plain.threads(2), product(120_000, 2100)),
        ("pieces", plain.max_memory(1 << 20), product(30_000, 30_000)),
        ("below the NTT", plain, product(400_000, 60)),
        ("unpadded", plain, modular(Modulus::Plus(90_000).next_size(&multiplier(plain)))),
        ("folded", plain.max_memory(9 << 20), modular(Modulus::Minus(50_001))),
        ("a sum of unlike terms", plain, terms(vec![3, 44_000, 44_000, 2500, 20_000])),
        ("a sum of many short terms", plain, terms(vec![50; 3000])),
    ]
}

/// The reports of `job`, which come on the calling thread.
fn reports(multiplier: &mut Multiplier, job: &Job) -> Vec<f64> {
    let ((sender, receiver), caller) = (mpsc::channel(), thread::current().id());
    multiplier.set_progress(move |fraction| {
        assert_eq!(thread::current().id(), caller);
        sender.send(fraction).unwrap();
        Continue(())
    });
    job(multiplier).unwrap();
    multiplier.clear_progress();
    receiver.iter().collect()
}

#[track_caller]
fn assert_orderly(name: &str, reports: &[f64]) {
    assert!((1..=1002).contains(&reports.len()), "{name}: {} reports", reports.len());
    assert!(reports.is_sorted_by(|a, b| a < b) && reports[0] >= 0.0, "{name}: {reports:?}");
    assert_eq!(reports.last(), Some(&1.0), "{name}");
}

#[test]
fn reports_rise_to_one_and_a_product_can_be_stopped_at_any() {
    for (name, options, job) in long_jobs() {
        let mut multiplier = multiplier(options);
        let reports = reports(&mut multiplier, &job);
        assert_orderly(name, &reports);
        // How much the calling thread does, and so reports, is up to the scheduler if there are others.
        if name.contains("threads") {
            continue;
        }
        let widest_gap = reports.windows(2).map(|pair| pair[1] - pair[0]).fold(reports[0], f64::max);
        assert!(widest_gap < 0.3, "{name}: {reports:?}");

        for stop in [reports[0], reports[reports.len() - 2]] {
            multiplier.set_progress(move |fraction| {
                assert!(fraction <= stop, "a report came after the product was cancelled");
                if fraction < stop { Continue(()) } else { Break(()) }
            });
            assert_eq!(job(&mut multiplier), Err(Error::Cancelled), "{name}");
        }
        assert_eq!(self::reports(&mut multiplier, &job), reports, "{name}, after a cancel");
    }
}

#[test]
fn a_panic_in_the_callback_leaves_the_multiplier_as_it_was() {
    for (name, options, job) in long_jobs().into_iter().filter(|(name, ..)| !name.contains("threads")) {
        let mut multiplier = multiplier(options);
        let plan = multiplier.plan(Operation::Mul(100_000, 100_000));
        let ((sender, receiver), mut first) = (mpsc::channel(), true);
        multiplier.set_progress(move |fraction| {
            if fraction > 0.1 && std::mem::take(&mut first) {
                resume_unwind(Box::new("from the callback"));
            }
            sender.send(fraction).unwrap();
            Continue(())
        });
        let panic = catch_unwind(AssertUnwindSafe(|| job(&mut multiplier))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"from the callback"));
        assert_eq!(multiplier.plan(Operation::Mul(100_000, 100_000)), plan, "{name}");

        receiver.try_iter().for_each(drop);
        job(&mut multiplier).unwrap();
        assert_orderly(name, &receiver.try_iter().collect::<Vec<_>>());
    }
}

/// The callback stops the product at its first report, by `Break` or by a panic. Until then the probe holds up
/// the other threads, so the outcome does not depend on the scheduler.
#[test]
fn all_threads_stop_promptly() {
    let a = ones(150_000);
    for (threads, panics) in [(1, false), (3, false), (3, true)] {
        let mut multiplier = multiplier(Options::default().threads(threads));
        let (stopped, elements) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
        let (seen, counted, caller) = (Arc::clone(&stopped), Arc::clone(&elements), thread::current().id());
        let probe = move |_, count| {
            counted.fetch_add(count, Relaxed);
            while thread::current().id() != caller && !seen.load(Relaxed) {
                thread::yield_now();
            }
        };
        set_probe(&mut multiplier, Some(Box::new(probe)));
        multiplier.set_progress(move |_| {
            stopped.store(true, Relaxed);
            if panics { resume_unwind(Box::new(())) } else { Break(()) }
        });
        let result = catch_unwind(AssertUnwindSafe(|| try_product(&mut multiplier, &a, &a)));
        assert_eq!(result.ok(), (!panics).then_some(Err(Error::Cancelled)));
        // No more than the first of its phases was done.
        let length = multiplier.plan(Operation::Sqr(a.len())).unwrap().transform.unwrap().length;
        assert!(elements.load(Relaxed) <= length);

        multiplier.clear_progress();
        check_product(&mut multiplier, &a, &a);
    }
}

#[test]
fn a_finished_product_is_not_cancelled_and_a_short_one_not_reported() {
    let (a, mut multiplier) = (ones(60_000), multiplier(ntt()));
    multiplier.set_progress(|fraction| if fraction < 1.0 { Continue(()) } else { Break(()) });
    check_product(&mut multiplier, &a, &a);
    multiplier.set_progress(|_| Break(()));
    check_product(&mut multiplier, &a[..2000], &a[..2000]);
}
