//! Many threads on few cores, and what goes wrong on a worker.

use crate::methods::wrapped_length;
use crate::operands::{Operands, Pattern, ones};
use crate::oracle::{Modulus, check_product, try_product};
use crate::prepared::{Known, sum};
use crate::{multiplier, plan};
use fermat_mul::internals::{set_probe, set_rehearsal};
use fermat_mul::{Error, Operation, Options, radix};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

#[test]
fn every_operation_on_3_7_and_64_threads() {
    let mut operands = Operands::new(1);
    for threads in [3, 7, 64] {
        let options = Options::default().threads(threads).verify(true);
        let (mut multiplier, wrapped) = (multiplier(options), wrapped_length(options, 20_000));
        assert_eq!(plan(options, Operation::Mul(300_000, 900)).threads.min(7), threads.min(7));
        for (an, bn) in [(5000, 4000), (wrapped, wrapped), (70_000, 66_000), (300_000, 900), (400_000, 40)] {
            check_product(&mut multiplier, &operands.random(an), &operands.random(bn));
            check_product(&mut multiplier, &ones(an), &ones(bn));
        }
        let mut unverified = self::multiplier(options.verify(false));
        for modulus in Modulus::KINDS.map(|kind| kind(40_000).next_size(&unverified)) {
            modulus.check(&mut unverified, &operands.random(modulus.n()), &operands.any(modulus.n()));
        }
        let (a, known) =
            (operands.random(20_000), Known::new(&mut multiplier, operands.random(20_000), 20_000, 2));
        sum(&mut multiplier, &[(&a[..], &known), (&a[9..], &known)]).unwrap();
    }
}

/// Small enough for ThreadSanitizer.
#[test]
fn short_products_on_3_7_and_64_threads() {
    let mut operands = Operands::new(5);
    for (threads, cap) in [(3, usize::MAX), (3, 1500 << 10), (7, usize::MAX), (64, usize::MAX)] {
        let mut multiplier = multiplier(Options::default().threads(threads).max_memory(cap));
        check_product(&mut multiplier, &operands.random(18_000), &operands.random(17_000));
        check_product(&mut multiplier, &operands.random(60_000), &operands.random(400));
    }
}

/// With this many stripes, the carries between them are shared out too. Long runs of ones make them travel.
#[test]
fn carries_cross_many_stripes() {
    let (mut operands, n) = (Operands::new(2), 90_000);
    for cap in [usize::MAX, 7 << 20] {
        let mut multiplier = multiplier(Options::default().threads(9).max_memory(cap));
        assert_eq!(multiplier.plan(Operation::Mul(n, n)).unwrap().threads, 9);
        for pattern in Pattern::ALL {
            check_product(&mut multiplier, &operands.of(pattern, n), &ones(n));
        }
    }
}

#[test]
fn host_threads_share_the_workers() {
    thread::scope(|scope| {
        for seed in 0..4 {
            scope.spawn(move || {
                let (mut operands, mut multiplier) =
                    (Operands::new(seed), multiplier(Options::default().threads(3)));
                (0..10).for_each(|_| {
                    check_product(&mut multiplier, &operands.random(9000), &operands.random(8000))
                });
            });
        }
    });
}

#[test]
fn a_panic_on_a_worker_reaches_the_caller() {
    let (a, mut multiplier, caller) =
        (ones(50_000), multiplier(Options::default().threads(200)), thread::current().id());
    static FAILED: AtomicBool = AtomicBool::new(false);
    let probe = move |_, _| {
        if thread::current().id() != caller {
            FAILED.store(true, SeqCst);
            resume_unwind(Box::new("on a worker"));
        }
        while !FAILED.load(SeqCst) {
            thread::yield_now();
        }
    };
    set_probe(&mut multiplier, Some(Box::new(probe)));
    let panic = catch_unwind(AssertUnwindSafe(|| try_product(&mut multiplier, &a, &a))).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"on a worker"));
    set_probe(&mut multiplier, None);
    check_product(&mut multiplier, &a, &a);
}

#[test]
fn a_rehearsal_gives_the_product_too() {
    let (mut multiplier, (sender, moments)) =
        (multiplier(Options::default().threads(5)), std::sync::mpsc::channel());
    set_rehearsal(&mut multiplier, Some(Box::new(move |moment| sender.send(moment).unwrap())));
    check_product(&mut multiplier, &Operands::new(3).random(40_000), &ones(40_000));
    assert!(moments.try_iter().count() > 15);
}

/// Long enough for threads to share the linear passes near the root, and those that pack and unpack short digits.
#[test]
fn a_long_conversion_gives_the_same_on_several_threads() {
    let (limbs, mut shared) = (Operands::new(5).random(270_000), multiplier(Options::default().threads(3)));
    let mut digits = radix::to_digits(&mut multiplier(Options::default()), &limbs, 1000).unwrap();
    assert!(radix::to_digits(&mut shared, &limbs, 1000).unwrap() == digits);
    assert!(radix::from_digits(&mut shared, &digits, 1000).unwrap() == limbs);
    digits[1_000_000] = 1000;
    assert!(matches!(radix::from_digits(&mut shared, &digits, 1000), Err(Error::InvalidArgument(_))));
}

#[test]
fn radix_conversion_gives_the_same_on_any_threads() {
    let (limbs, radix) = (Operands::new(4).random(20_000), 10u64.pow(19));
    let digits = radix::to_digits(&mut multiplier(Options::default()), &limbs, radix).unwrap();
    for (threads, cap) in [(3, usize::MAX), (7, 16 << 20), (64, usize::MAX)] {
        let mut multiplier = multiplier(Options::default().threads(threads).max_memory(cap));
        assert!(radix::to_digits(&mut multiplier, &limbs, radix).unwrap() == digits);
        assert!(radix::from_digits(&mut multiplier, &digits, radix).unwrap() == limbs);
    }
}
