//! Times both sides of every size at which the plan changes: one more limb must never cost 15% more.
//!
//! `cargo bench --bench staircase -- [FROM TO] [BACKEND] [sqr | unbalanced] [all]` covers operands of
//! `2^FROM` to `2^TO` bits and prints the largest steps, or `all` of them in order. `unbalanced` keeps one
//! operand at `2^FROM` bits. A step well below zero is a fault too: the longer plan would have been faster.

use fermat_mul::{Backend, Multiplier, Operation, Options, Transform};
use fermat_mul_timing::{Clock, Effort, arguments, operands};
use std::process::ExitCode;

/// The most that one more limb may cost, as a ratio of times.
const LIMIT: f64 = 1.15;
/// The steps that are timed again, for longer, and printed.
const LARGEST: usize = 10;
const ROUNDS: usize = 5;
const CAREFUL_ROUNDS: usize = 21;

#[derive(Clone, Copy)]
enum Family {
    Mul,
    Sqr,
    /// The other operand has this many limbs.
    Unbalanced(usize),
}

/// The step from `limbs` to one more.
struct Step {
    limbs: usize,
    seconds: f64,
    ratio: f64,
}

struct Staircase {
    multiplier: Multiplier,
    family: Family,
    /// The two operands, and the product.
    limbs: [Vec<u64>; 3],
    clock: Clock,
}

impl Staircase {
    /// The transform and its memory, which tells apart the ways to use one transform.
    fn plan(&self, n: usize) -> Option<(Transform, usize)> {
        let operation = match self.family {
            Family::Mul => Operation::Mul(n, n),
            Family::Sqr => Operation::Sqr(n),
            Family::Unbalanced(short) => Operation::Mul(n, short),
        };
        let plan = self.multiplier.plan(operation).expect("the size has a plan");
        Some((plan.transform?, if plan.transform?.pieces == 1 { plan.memory_bytes } else { 0 }))
    }

    /// Appends each n in `low..high` whose plan is not that of n + 1. Within a thousandth of n, a plan is
    /// taken not to come back.
    fn find_changes(&self, low: usize, high: usize, changes: &mut Vec<usize>) {
        if high - low <= 1 + low / 1000 && self.plan(low) == self.plan(high) {
            return;
        }
        if high - low == 1 {
            return changes.push(low);
        }
        self.find_changes(low, low.midpoint(high), changes);
        self.find_changes(low.midpoint(high), high, changes);
    }

    fn step(&mut self, limbs: usize, rounds: usize) -> Step {
        let [a, b, r] = &mut self.limbs;
        let sides = self.clock.race(Effort::rounds(rounds), 2, |side, turn| {
            let a = &a[..limbs + side];
            let b = match self.family {
                Family::Mul => &b[..a.len()],
                Family::Sqr => a,
                Family::Unbalanced(short) => &b[..short],
            };
            turn.try_time(|| self.multiplier.mul(&mut r[..a.len() + b.len()], a, b))
        });
        let sides = sides.expect("the product fits in memory");
        Step { limbs, seconds: sides[0].seconds().median, ratio: sides[1].ratio_to(&sides[0]) }
    }

    fn print(&self, &Step { limbs, seconds, ratio }: &Step) {
        let [below, above] = [limbs, limbs + 1].map(|n| match self.plan(n) {
            None => "no transform".into(),
            Some((Transform { length, chunk_bits, pieces, .. }, _)) => {
                let times = if pieces > 1 { format!("{pieces} x ") } else { String::new() };
                let wraps = matches!(self.family, Family::Mul | Family::Sqr)
                    && pieces == 1
                    && (length + 2) * (chunk_bits as usize) < 128 * n;
                let log = (length - 1).ilog2() - 4;
                let wrapped = if wraps { ", wrapped" } else { "" };
                format!("{times}{}*2^{log} of {chunk_bits} bits{wrapped}", length >> log)
            }
        });
        let (size, percent) = ((64.0 * limbs as f64).log2(), 100.0 * (ratio - 1.0));
        println!("{limbs:>10}{size:>9.3}{seconds:>11.3e}{percent:>+8.1}%  {below} -> {above}");
    }
}

fn main() -> ExitCode {
    let words = arguments();
    let named = |name: &str| words.iter().any(|word| word == name);
    let sizes: Vec<f64> = words.iter().filter_map(|word| word.parse().ok()).collect();
    let [first, last] = match sizes[..] {
        [] => [14.0, 24.0],
        [from, to] if 6.0 <= from && from < to && to <= 40.0 => [from, to],
        _ => {
            eprintln!("expected two sizes FROM < TO, from 6 to 40");
            return ExitCode::FAILURE;
        }
    }
    .map(|size: f64| (size - 6.0).exp2() as usize);
    let backend =
        Backend::ALL.iter().copied().find(|backend| named(backend.name())).unwrap_or(Backend::best());
    let mut staircase = Staircase {
        multiplier: Multiplier::new(Options::default().backend(backend)).expect("the CPU runs this back end"),
        family: match (named("sqr"), named("unbalanced")) {
            (true, _) => Family::Sqr,
            (_, true) => Family::Unbalanced(first),
            _ => Family::Mul,
        },
        limbs: operands(last, last),
        clock: Clock::new(backend, false),
    };

    let mut changes = Vec::new();
    staircase.find_changes(first, last, &mut changes);
    let mut steps: Vec<Step> = changes.iter().map(|&limbs| staircase.step(limbs, ROUNDS)).collect();
    // The largest of many noisy figures is too large, so those that matter are taken again.
    let by_size = |x: &Step, y: &Step| y.ratio.ln().abs().total_cmp(&x.ratio.ln().abs());
    steps.sort_by(by_size);
    for (rank, step) in steps.iter_mut().enumerate() {
        if rank < LARGEST || step.ratio > LIMIT {
            *step = staircase.step(step.limbs, CAREFUL_ROUNDS);
        }
    }
    let too_steep = steps.iter().filter(|step| step.ratio > LIMIT).count();
    if named("all") {
        steps.sort_by_key(|step| step.limbs);
    } else {
        let retimed = steps.iter().enumerate().filter(|(rank, step)| *rank < LARGEST || step.ratio > LIMIT);
        steps.truncate(retimed.map(|(rank, _)| rank + 1).max().unwrap_or(0));
        steps.sort_by(by_size);
    }

    println!("{:>10}{:>9}{:>11}{:>9}  plans, in elements", "limbs", "lg bits", "seconds", "step");
    steps.iter().for_each(|step| staircase.print(step));
    let percent = 100.0 * (LIMIT - 1.0);
    println!("{backend}: {too_steep} of {} steps cost over {percent:.0}% more", changes.len());
    if too_steep == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
