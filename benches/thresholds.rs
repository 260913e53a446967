//! Derives the thresholds of `src/small/thresholds.rs` for each back end that this CPU runs.
//!
//! `cargo bench --bench thresholds -- [BACKEND...] [small | ntt]` prints each beside the value in use.

use fermat_mul::internals::small;
use fermat_mul::{Algorithm, Backend, Multiplier, Options};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_timing::{Clock, Effort, arguments, operands};
use small::Recursion;
use small::thresholds::{NEVER, Thresholds, Tuning, WITHOUT_SCRATCH};
use std::sync::{LazyLock, Mutex};

const EFFORT: Effort = Effort { batch: 3e5, ..Effort::rounds(15) };

/// How many times longer one operand is in a product that counts as very unbalanced.
const IMBALANCE: usize = 32;

#[derive(Clone, Copy)]
enum Shape {
    Mul(usize, usize),
    Sqr(usize),
}

#[derive(Clone, Copy)]
enum Method {
    Small(Tuning),
    Ntt,
}

/// The times of `methods` on `shape`, each as a multiple of the first's.
fn relative_times(cpu: Cpu, shape: Shape, methods: &[Method]) -> Vec<f64> {
    static CLOCK: LazyLock<Mutex<Clock>> = LazyLock::new(|| Clock::new(Backend::best(), false).into());
    let [a, b, r] = &mut match shape {
        Shape::Mul(an, bn) => operands(an, bn),
        Shape::Sqr(n) => operands(n, n),
    };
    let (a, b) = (&*a, if matches!(shape, Shape::Sqr(_)) { &*a } else { &*b });
    let options = Options::default().backend(cpu.backend()).algorithm(Algorithm::Ntt);
    let (mut ntt, mut scratch) = (Multiplier::new(options).expect("the CPU runs this back end"), Vec::new());
    let records = CLOCK.lock().unwrap().race(EFFORT, methods.len(), |index, turn| match &methods[index] {
        Method::Small(tuning) => {
            let recursion = Recursion { cpu, tuning };
            scratch.resize(recursion.scratch_words(a.len(), b.len()).max(scratch.len()), 0);
            turn.time(|| recursion.mul(r, a, b, &mut scratch))
        }
        Method::Ntt => turn.try_time(|| ntt.mul(r, a, b)),
    });
    let records = records.expect("the product fits in memory");
    records.iter().map(|record| record.ratio_to(&records[0])).collect()
}

/// Sizes about 6% apart.
fn sizes(first: usize, last: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(first), |n| Some(n + 1 + n / 16)).take_while(move |&n| n <= last)
}

/// The size from which using the second method of each trial saves the most, summed over the trials.
/// It stops once that method has won clearly several times running. [`NEVER`] if no size saves anything.
fn crossover(cpu: Cpu, trials: impl Iterator<Item = (usize, Shape, [Method; 2])>) -> usize {
    let (mut threshold, mut saving, mut clear_wins) = (NEVER, 0.0, 0);
    for (size, shape, methods) in trials {
        let ratio = relative_times(cpu, shape, &methods)[1];
        (threshold, saving) = (threshold.min(size), saving - ratio.ln());
        if saving <= 0.0 {
            (threshold, saving) = (NEVER, 0.0);
        }
        clear_wins = if ratio < 0.85 { clear_wins + 1 } else { 0 };
        if clear_wins == 6 {
            break;
        }
    }
    threshold
}

/// Derives the thresholds of products or of squares, from the smallest up, each using those before it.
struct Search {
    cpu: Cpu,
    square: bool,
    tuning: Tuning,
}

impl Search {
    fn shape(&self, n: usize) -> Shape {
        if self.square { Shape::Sqr(n) } else { Shape::Mul(n, n) }
    }

    fn thresholds(&mut self) -> &mut Thresholds {
        if self.square { &mut self.tuning.sqr } else { &mut self.tuning.mul }
    }

    fn changed(&self, change: impl Fn(&mut Thresholds)) -> Method {
        let mut copy = Self { ..*self };
        change(copy.thresholds());
        Method::Small(copy.tuning)
    }

    fn radix52_area(&self) -> usize {
        let methods = [NEVER, 0].map(|area| self.changed(|from| from.radix52_area = area));
        let widths = if self.square { 0..0 } else { self.tuning.radix52_width..10 };
        let unbalanced =
            widths.flat_map(|bn| (bn + 1..40).step_by(3).map(move |an| (an * bn, Shape::Mul(an, bn))));
        let mut shapes: Vec<_> = (4..24).map(|n| (n * n, self.shape(n))).chain(unbalanced).collect();
        shapes.sort_by_key(|&(area, _)| area);
        crossover(self.cpu, shapes.into_iter().map(|(area, shape)| (area, shape, methods)))
    }

    /// The choice that is fastest over all the sizes, since it sets the leaves of each.
    fn radix52_karatsuba(&self) -> usize {
        let choices = [4, 5, 6, 7, 8, 9];
        let methods = choices.map(|vectors| self.changed(|from| from.radix52.karatsuba = vectors));
        let times: Vec<_> =
            sizes(20, 500).map(|n| relative_times(self.cpu, self.shape(n), &methods)).collect();
        let total = |i: usize| times.iter().map(|row| row[i].ln()).sum::<f64>();
        choices[(0..choices.len()).min_by(|&i, &j| total(i).total_cmp(&total(j))).expect("there are choices")]
    }

    /// Compares not splitting `n` limbs with splitting them once.
    fn split(&self, first: usize, last: usize, set: impl Fn(&mut Thresholds, usize)) -> usize {
        let methods = |n| [NEVER, n].map(|threshold| self.changed(|from| set(from, threshold)));
        crossover(self.cpu, sizes(first, last).map(|n| (n, self.shape(n), methods(n))))
    }

    fn below_the_ntt(&mut self) {
        if self.cpu.backend() == Backend::Avx512Ifma {
            self.thresholds().radix52_area = self.radix52_area();
            self.thresholds().radix52.karatsuba = self.radix52_karatsuba();
            self.thresholds().radix52.toom4 = self.split(150, 1000, |from, n| from.radix52.toom4 = n);
            // The base case has its own Karatsuba, so only Toom-3 can beat it.
            let toom3 = self.split(1000, 10_000, |from, n| (from.karatsuba, from.toom3) = (n, n));
            (self.thresholds().karatsuba, self.thresholds().toom3) = (toom3, toom3);
        } else {
            let karatsuba =
                self.split(WITHOUT_SCRATCH + 1, 200, |from, n| (from.karatsuba, from.toom3) = (n, NEVER));
            self.thresholds().karatsuba = karatsuba;
            self.thresholds().toom3 = self.split(karatsuba, 1000, |from, n| from.toom3 = n);
        }
    }

    fn ntt(&self, shape: impl Fn(usize) -> Shape) -> usize {
        let methods = [Method::Small(self.tuning), Method::Ntt];
        crossover(self.cpu, sizes(64, 30_000).map(|n| (n, shape(n), methods)))
    }
}

fn radix52_width(cpu: Cpu, tuning: Tuning) -> usize {
    let methods = [NEVER, 1].map(|radix52_width| Method::Small(Tuning { radix52_width, ..tuning }));
    crossover(cpu, (1..12).map(|bn| (bn, Shape::Mul(1000, bn), methods)))
}

fn report(cpu: Cpu, name: &str, derived: usize, in_use: usize) {
    let show = |threshold: usize| if threshold == NEVER { "never".into() } else { threshold.to_string() };
    println!("{:<12}{name:<24}{:>8}{:>8}", cpu.backend(), show(derived), show(in_use));
}

fn derive(cpu: Cpu, below_the_ntt: bool, ntt: bool) {
    let in_use = *Tuning::of(cpu);
    let mut search = Search { cpu, square: false, tuning: in_use };
    let has_ifma = cpu.backend() == Backend::Avx512Ifma;
    if below_the_ntt && has_ifma {
        search.tuning.radix52_width = radix52_width(cpu, in_use);
        report(cpu, "radix52_width", search.tuning.radix52_width, in_use.radix52_width);
    }
    for (operation, square, old) in [("mul", false, in_use.mul), ("sqr", true, in_use.sqr)] {
        let report = |name, derived, in_use| report(cpu, &format!("{operation}.{name}"), derived, in_use);
        search.square = square;
        if below_the_ntt {
            search.below_the_ntt();
            let new = *search.thresholds();
            if has_ifma {
                report("radix52_area", new.radix52_area, old.radix52_area);
                report("radix52.karatsuba", new.radix52.karatsuba, old.radix52.karatsuba);
                report("radix52.toom4", new.radix52.toom4, old.radix52.toom4);
            }
            report("karatsuba", new.karatsuba, old.karatsuba);
            report("toom3", new.toom3, old.toom3);
        }
        if ntt {
            report("ntt", search.ntt(|n| search.shape(n)), old.ntt);
        }
    }
    if ntt {
        report(cpu, "ntt_unbalanced", search.ntt(|n| Shape::Mul(IMBALANCE * n, n)), in_use.ntt_unbalanced);
    }
}

fn main() {
    let words = arguments();
    let named = |name: &str| words.iter().any(|word| word == name);
    let all_backends = !Backend::ALL.iter().any(|backend| named(backend.name()));
    let all_parts = !named("small") && !named("ntt");
    println!("{:<12}{:<24}{:>8}{:>8}", "back end", "threshold", "derived", "in use");
    for cpu in Cpu::available().filter(|cpu| all_backends || named(cpu.backend().name())) {
        derive(cpu, all_parts || named("small"), all_parts || named("ntt"));
    }
}
