//! The passes and the runs, against direct evaluation.

use super::{Case, Element, Range, Words, cases};
use crate::ntt::{Angle, Direction, Layout, PassTwiddles, Rows, SCRATCH_WORDS, Step, Tables, row_angle};
use crate::probe::{Kernel, Operations, Workbench};
use num_bigint::BigUint;
use std::collections::HashSet;

const COLUMNS: usize = 32;

impl Case {
    /// The logs of a full run and of the largest radix.
    fn steps(&self) -> [u32; 2] {
        let run = self.prime.field.layout(30).run();
        [run.log(), run.radix_log()]
    }

    /// Rows of [`COLUMNS`] elements. Each of the first 16 columns has one corner of `range` in every row, so
    /// that their sum is as large as it can be.
    fn columns(&mut self, range: Range, rows: usize) -> Vec<Element> {
        let mut elements = self.extremes(range, rows * COLUMNS);
        for (index, x) in elements.iter_mut().enumerate().filter(|(index, _)| index % COLUMNS < 16) {
            *x = [0, 1, 2, 3]
                .map(|k| range.centre + if index >> k & 1 == 0 { range.reach } else { -range.reach });
        }
        elements
    }

    /// A forward pass evaluates each column at the roots of its rows. The inverse pass is its transpose.
    fn check_pass(&mut self, tables: &Tables, block: Layout, angle: Angle) {
        let (prime, radix, mut twiddles) = (self.prime, 1 << block.radix_log(), PassTwiddles::default());
        self.kernels.pass_twiddles(tables, block, angle, &mut twiddles);
        let points: Vec<_> = (0..radix).map(|row| prime.root_at(block.child_angle(angle, row))).collect();
        assert_eq!(points.iter().collect::<HashSet<_>>().len(), radix);
        assert!(points.iter().all(|point| point.modpow(&radix.into(), &prime.p) == prime.root_at(angle)));
        let powers: Vec<Vec<_>> = points
            .iter()
            .map(|point| (0..radix).map(|j| point.modpow(&j.into(), &prime.p)).collect())
            .collect();

        // See the table in `radix64::pass`. With radix 32 its columns are the same.
        let (tight, is_halving) = (self.within(self.ranges.tight), radix == 2 && angle << 5 == 0);
        let ranges = match radix {
            8 | 16 => [[self.narrow(), self.lifted()], [tight, self.reduced()]],
            32 | 64 => [[self.lifted(), self.narrow()], [self.reduced(), tight]],
            _ => {
                [[if is_halving { self.narrow() } else { self.lifted() }, self.lifted()], [self.reduced(); 2]]
            }
        };
        for (direction, [range, output]) in [Direction::Forward, Direction::Inverse].into_iter().zip(ranges) {
            let elements = self.columns(range, radix);
            let (inputs, mut words) = (self.values(&elements), self.encode(&elements));
            self.kernels.pass(direction, Rows::new(words.get(), radix, 4 * COLUMNS), &twiddles, angle != 0);
            for (index, output) in self.decode(words.get(), output).into_iter().enumerate() {
                let (row, column) = (index / COLUMNS, index % COLUMNS);
                let weight = |j: usize| {
                    if direction == Direction::Forward { &powers[row][j] } else { &powers[j][row] }
                };
                let sum: BigUint = (0..radix).map(|j| &inputs[j * COLUMNS + column] * weight(j)).sum();
                assert_eq!(output, sum % &prime.p, "{self}: {direction:?} of radix {radix}, row {row}");
            }
        }
    }

    /// What `step` leaves in the run `a`.
    fn run(&mut self, tables: &Tables, angle: Angle, a: &[Element], step: Step) -> Words {
        let mut words = self.encode(a);
        self.kernels.run(tables, angle, words.get(), step, 0, Words::dirty(SCRATCH_WORDS).get());
        words
    }

    /// The transform is the polynomial at each root of `x^elements - angle`, in some order and each with a
    /// weight. The transforms of 1 and of x tell the weights and the roots.
    fn check_transform(&mut self, tables: &Tables, angle: Angle) {
        let (prime, length, lifted) = (self.prime, tables.row().run().elements(), self.narrow());
        let lift = lifted.centre / prime.radix;
        let zero = [lifted.centre + lift, lifted.centre - lift, lifted.centre - lift, lifted.centre - lift];
        let mut inputs = [vec![zero; length], vec![zero; length], self.extremes(lifted, length)];
        inputs[0][0][0] += 1;
        inputs[1][1][0] += 1;
        let [weights, weighted_points, outputs] = inputs.each_ref().map(|a| {
            let mut words = self.run(tables, angle, a, Step::Transform);
            self.decode(words.get(), lifted)
        });

        let (coefficients, power, mut points) =
            (self.values(&inputs[2]), prime.root_at(angle), HashSet::new());
        // Of a long run, a sample that meets every lane and every row of the last pass.
        for index in (0..length).step_by((length / 32) | 1) {
            let point = &weighted_points[index] * weights[index].modinv(&prime.p).unwrap() % &prime.p;
            let expected = prime.evaluate(coefficients.iter(), &point) * &weights[index] % &prime.p;
            assert_eq!(outputs[index], expected, "{self}: value {index} of {length}");
            assert!(point.modpow(&length.into(), &prime.p) == power && points.insert(point));
        }
    }

    /// Every step that multiplies gives the product of the reversed operands modulo `x^elements - 1/angle`,
    /// divided by the 32 of the top pass.
    fn check_convolution(&mut self, tables: &Tables, angle: Angle) {
        let (prime, length) = (self.prime, tables.row().elements());
        let [a, b] = [(); 2].map(|()| self.extremes(self.narrow(), length));
        let mut factor = self.run(tables, angle, &b, Step::Transform);
        let (mut copy, mut sum) = (self.encode(&b), self.encode(&vec![[0; 4]; length]));
        self.run(tables, angle, &a, Step::Accumulate { factor: factor.get(), sum: sum.get() });
        self.kernels.run(tables, angle, sum.get(), Step::Invert, 0, Words::dirty(SCRATCH_WORDS).get());
        let results = [
            (self.run(tables, angle, &a, Step::Multiply(copy.get())), &b),
            (self.run(tables, angle, &a, Step::MultiplyBy(factor.get())), &b),
            (self.run(tables, angle, &a, Step::Square), &a),
            (sum, &b),
        ];
        // Two polynomials that agree at a root of the modulus hardly do so by chance.
        let point =
            prime.root_at((angle.wrapping_neg() >> tables.row().log()) | 5 << (64 - tables.row().log()));
        let reversed = |x: &[Element]| prime.evaluate(self.values(x).iter().rev(), &point);
        for (step, (mut words, b)) in results.into_iter().enumerate() {
            let product = prime.evaluate(self.decode(words.get(), self.reduced()).iter(), &point);
            assert_eq!(
                product * 32u32 % &prime.p,
                reversed(&a) * reversed(b) % &prime.p,
                "{self}: step {step}"
            );
        }
    }
}

#[test]
fn passes_of_every_radix_on_extreme_digits() {
    for mut case in cases() {
        let (field, [run, step]) = (&case.prime.field, case.steps());
        let tables = case.kernels.tables(field.layout(run + step)).unwrap();
        for block in (1..=step).map(|radix_log| field.layout(run + radix_log)) {
            // With the angle 0 every twiddle is 1. The other has as many digits as a block of this size can.
            let finest = !0 << (64 - 5 - run - step + block.log());
            for angle in [0, 0xb5e7_9000 << 32 & finest] {
                case.check_pass(&tables, block, angle);
            }
        }
        for row in (0..32).step_by(3) {
            // Some or all of these twiddles are powers of r.
            (1..=3).for_each(|radix_log| {
                case.check_pass(&tables, field.layout(run + radix_log), row_angle(row))
            });
        }
    }
}

#[test]
fn rows_of_one_run_against_direct_evaluation() {
    for mut case in cases() {
        for log in Layout::MIN_LOG..=case.steps()[0] {
            let tables = case.kernels.tables(case.prime.field.layout(log)).unwrap();
            for angle in
                [row_angle(log as usize), row_angle(24)].into_iter().take(if log > 10 { 1 } else { 2 })
            {
                case.check_transform(&tables, angle);
                case.check_convolution(&tables, angle);
            }
        }
    }
}

#[test]
fn runs_of_a_long_row_against_direct_evaluation() {
    for mut case in cases() {
        let row = case.prime.field.layout(case.steps().iter().sum());
        let tables = case.kernels.tables(row).unwrap();
        for index in [13, 31] {
            case.check_transform(&tables, row.child_angle(row_angle(index), index));
        }
    }
}

/// Debug builds check the range of whatever the benchmarks feed to a kernel.
#[test]
fn the_workbench_runs_and_counts_every_kernel() {
    for case in cases() {
        for log in [6, 7, 10, Workbench::TYPICAL_ROW_LOG] {
            let field = &case.prime.field;
            let mut bench = Workbench::new(case.kernels.cpu, field, field.layout(log)).unwrap();
            let parts = bench.parts_of_run(false).into_iter().map(|(kernel, _)| kernel).collect();
            for kernel in if log == Workbench::TYPICAL_ROW_LOG { bench.all_kernels() } else { parts } {
                let mut calls = 0;
                bench.with(kernel, &mut |_, run| {
                    (0..2).for_each(|_| run());
                    calls += 1;
                });
                let Operations { products, all } = bench.operations(kernel);
                assert!(calls == 1 && products <= all, "{case}: {kernel}");
                // On doubles, some twiddles need only sums.
                let may_only_add =
                    matches!(kernel, Kernel::Transpose(_) | Kernel::LeafTwiddles | Kernel::RunTwiddles);
                assert!(products > 0.0 || may_only_add, "{case}: {kernel}");
            }
        }
    }
}
