//! Each way in which transforms make up a product. Every test first reads from the plan that it has that way.

use crate::operands::{Operands, Pattern, ones};
use crate::oracle::{big, check_product, limbs};
use crate::{changes, every_backend, every_kernel, multiplier, ntt, plan, primes, sizes};
use fermat_mul::internals::used_bytes;
use fermat_mul::{Multiplier, Operation, Options, Plan};

/// Random operands, and then all ones in the workspace that they left dirty.
fn check_shape(multiplier: &mut Multiplier, an: usize, bn: usize) {
    let mut operands = Operands::new((an + bn) as u64);
    check_product(multiplier, &operands.random(an), &operands.random(bn));
    check_product(multiplier, &ones(an), &ones(bn));
}

/// Whether the product is longer than its one transform by more than the last coefficient's overflow.
pub fn is_wrapped(plan: Plan, product_limbs: usize) -> bool {
    plan.transform
        .is_some_and(|t| t.pieces == 1 && (t.length + 1) * (t.chunk_bits as usize) < 64 * product_limbs)
}

/// The first length from `first` on for which a balanced product is wrapped.
pub fn wrapped_length(options: Options, first: usize) -> usize {
    (first..4 * first)
        .find(|&n| is_wrapped(plan(options, Operation::Mul(n, n)), 2 * n))
        .expect("some size wraps")
}

#[test]
fn wrapped_products_of_every_pattern() {
    let mut operands = Operands::new(1);
    for options in every_kernel().chain([Options::default()]) {
        let (mut multiplier, n) = (multiplier(options), wrapped_length(options, 2000));
        for pattern in Pattern::ALL {
            let a = operands.of(pattern, n);
            check_product(&mut multiplier, &a, &operands.any(n));
            check_product(&mut multiplier, &a, &a);
        }
    }
}

/// A multiple of `B^n - 1` has the residue 0, which the transform finds as `B^n - 1`.
#[test]
fn wrapped_products_next_to_a_multiple_of_the_modulus() {
    let (mut multiplier, mut operands, mut wrapped) = (multiplier(ntt()), Operands::new(2), 0);
    // Two factors of `B^n - 1`, the first also with a limb more.
    for half in (1280..=1392).step_by(16).chain((2400..=2784).step_by(32)) {
        let mut plus_one = vec![0; half + 1];
        (plus_one[0], plus_one[half]) = (1, 1);
        for extra in [0, 1, 9] {
            let multiple = big(&ones(half)) * big(&operands.random(extra)).max(1u32.into());
            let a = limbs(&multiple, half + extra);
            let transform = multiplier.plan(Operation::Mul(a.len(), half + 1)).unwrap().transform.unwrap();
            wrapped += usize::from(transform.length * transform.chunk_bits as usize == 128 * half);
            check_product(&mut multiplier, &a, &plus_one);
        }
    }
    assert!(wrapped > 0);
}

#[test]
fn a_long_operand_goes_in_slices() {
    for options in every_kernel() {
        for (an, bn) in [(9000, 1), (20_000, 300), (33_333, 2000)] {
            assert!(plan(options, Operation::Mul(an, bn)).transform.unwrap().pieces > 1);
            check_shape(&mut multiplier(options), an, bn);
        }
    }
}

/// Lowers the cap to just under each plan's memory in turn, until nothing fits. Returns the plans.
fn check_every_cap(options: Options, an: usize, bn: usize) -> Vec<Plan> {
    let (mut plans, mut cap) = (Vec::new(), usize::MAX);
    let mut operands = Operands::new(an as u64);
    while let Ok(plan) = multiplier(options.max_memory(cap)).plan(Operation::Mul(an, bn)) {
        let mut capped = multiplier(options.max_memory(cap));
        check_product(&mut capped, &operands.random(an), &operands.random(bn));
        assert!(capped.kept_bytes() <= plan.memory_bytes && plan.memory_bytes <= cap, "{plan:?} under {cap}");
        cap = plan.memory_bytes - 1;
        plans.push(plan);
    }
    check_shape(&mut multiplier(options.max_memory(cap + 1)), an, bn);
    plans
}

#[test]
fn a_cap_gives_batches_of_rows_and_then_pieces() {
    for (an, bn) in [(9000, 9000), (14_001, 6007), (wrapped_length(ntt(), 9000), wrapped_length(ntt(), 9000))]
    {
        let transforms: Vec<_> =
            check_every_cap(ntt(), an, bn).iter().map(|plan| plan.transform.unwrap()).collect();
        let batched = transforms.windows(2).filter(|pair| pair[0] == pair[1] && pair[0].pieces == 1);
        assert!(batched.count() >= 2 && transforms.last().unwrap().pieces > 4, "{transforms:?}");
    }
}

#[test]
fn batches_and_pieces_on_every_kernel() {
    for options in every_kernel() {
        let free = plan(options, Operation::Mul(7000, 6500)).memory_bytes;
        for cap in [free - 1, free * 5 / 6, free * 2 / 3] {
            check_shape(&mut multiplier(options.max_memory(cap)), 7000, 6500);
        }
    }
}

/// Each cap leaves no room for all the rows at four words an element. The tightest has some packed in the workspace.
#[test]
fn finished_rows_wait_packed_on_every_kernel() {
    let mut operands = Operands::new(6);
    let (a, b) = (operands.random(15_000), operands.random(14_000));
    for options in every_kernel() {
        for (x, y) in [(&a[..], &b[..]), (&a, &a), (&ones(15_000), &ones(14_001))] {
            let operation =
                if std::ptr::eq(x, y) { Operation::Sqr(x.len()) } else { Operation::Mul(x.len(), y.len()) };
            let (mut latest, mut caps) = (plan(options, operation), Vec::new());
            let (transform, mut cap) = (latest.transform, latest.memory_bytes);
            while latest.transform == transform {
                caps.push(latest.memory_bytes);
                cap = cap.min(latest.memory_bytes) - 1;
                latest = plan(options.max_memory(cap), operation);
            }
            let mut probe = multiplier(options.max_memory(caps[caps.len() - 1]));
            check_product(&mut probe, x, y);
            let rows = 32 * transform.unwrap().length;
            assert!(used_bytes(&probe) < rows, "{} bytes for {rows} of rows", used_bytes(&probe));
            check_product(&mut multiplier(options.max_memory(caps[caps.len() - 2])), x, y);
        }
    }
}

#[test]
fn a_cap_below_twice_the_product_gives_sweeps_before_pieces() {
    let n = 500_000;
    let length = |plan: Plan| plan.transform.unwrap().length;
    for (threads, tenths) in [(1, 14), (3, 12)] {
        let options = Options::default().threads(threads).max_memory(16 * n * tenths / 10);
        let (free, capped) =
            (plan(Options::default(), Operation::Mul(n, n)), plan(options, Operation::Mul(n, n)));
        assert!(
            length(capped) >= length(free) * 9 / 10 && capped.transform.unwrap().pieces > 1,
            "{capped:?}"
        );
        check_shape(&mut multiplier(options), n, n);
    }
}

#[test]
fn toom_stands_in_where_a_cap_leaves_no_room_for_tables() {
    let plans = check_every_cap(Options::default(), 3000, 2500);
    assert!(plans[0].transform.is_some() && plans.last().unwrap().transform.is_none());
}

#[test]
fn threads_share_one_transform() {
    for options in every_backend() {
        assert_eq!(plan(options.threads(2), Operation::Mul(45_000, 45_000)).threads, 2);
        check_shape(&mut multiplier(options.threads(2)), 45_000, 45_000);
    }
    let options = Options::default().threads(3);
    let n = wrapped_length(options, 70_000);
    assert_eq!(plan(options, Operation::Mul(n, n)).threads, 3);
    check_shape(&mut multiplier(options), n, n);
}

/// With fewer rows in a batch than threads, each row is shared as well.
#[test]
fn threads_share_batches_and_pieces() {
    let (options, n) = (Options::default().threads(5), 150_000);
    let plans = check_every_cap(options, n, n - 999);
    assert!(plans.iter().any(|plan| plan.threads > 1 && plan.transform.unwrap().pieces > 1));
}

#[test]
fn threads_share_out_slices() {
    // The NTT, and then the methods below it.
    for (options, an, bn) in [(ntt(), 130_001, 1), (ntt(), 150_000, 900), (Options::default(), 160_003, 100)]
    {
        for threads in [2, 3] {
            let plan = plan(options.threads(threads), Operation::Mul(an, bn));
            assert!(plan.threads == threads && plan.transform.is_none_or(|t| t.pieces > 4), "{plan:?}");
            check_shape(&mut multiplier(options.threads(threads)), an, bn);
        }
    }
}

#[test]
fn each_side_of_where_threads_join_below_the_ntt() {
    for options in every_backend() {
        let mut multiplier = multiplier(options.threads(3));
        let found = changes(1000, 150_000, |n| multiplier.plan(Operation::Mul(n, 110)).unwrap().threads);
        assert!(found.len() >= 2);
        found.into_iter().for_each(|n| check_shape(&mut multiplier, n + 1, 110));
    }
}

#[test]
fn one_workspace_serves_products_of_any_size_in_turn() {
    let (mut multiplier, mut operands) = (multiplier(Options::default().threads(2)), Operands::new(3));
    let mut lengths: Vec<usize> = sizes(1, 90_000, 2).collect();
    while !lengths.is_empty() {
        let an = lengths.swap_remove(operands.length(lengths.len()) - 1);
        let bn = operands.length(an);
        check_product(&mut multiplier, &operands.any(an), &operands.any(bn));
    }
}

/// The square of `n` limbs whose rows have `2^log` elements, for each `log`.
fn check_row_lengths(options: Options, logs: std::ops::RangeInclusive<u32>) {
    let mut operands = Operands::new(4);
    for log in logs {
        let length = |n| plan(options, Operation::Sqr(n)).transform.unwrap().length;
        let n = sizes(1 << log, 1 << 30, 50).find(|&n| length(n) > 16 << log).unwrap();
        assert!(length(n) < 32 << log);
        let a = operands.random(n);
        check_product(&mut multiplier(options), &a, &a);
    }
}

#[test]
fn rows_with_one_upper_pass_of_each_radix() {
    // The kernels' own tests cover each radix on the other back ends.
    every_kernel().for_each(|options| check_row_lengths(options, 11..=11));
    check_row_lengths(ntt().prime(primes()[0]), 12..=15);
}

#[test]
fn rows_with_two_upper_passes() {
    check_row_lengths(ntt().threads(2), 16..=16);
}

#[test]
#[ignore = "takes minutes"]
fn rows_with_up_to_three_upper_passes() {
    every_kernel().for_each(|options| check_row_lengths(options.threads(2), 12..=18));
    check_row_lengths(ntt().threads(2), 19..=21);
}
