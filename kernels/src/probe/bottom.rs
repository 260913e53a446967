//! The kernels within a run, which `Kernels` does not offer one by one.

use super::{Kernel, PASS_ELEMENTS, restore};
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::lanes::Lanes;
use crate::ntt::prefetch::{Prefetch, Stream};
use crate::ntt::radix64::twiddles::RunTwiddles;
use crate::ntt::radix64::{self, leaf};
use crate::ntt::{Angle, Direction, Rows, SCRATCH_WORDS, Tables, pass, run, tables, twiddles};
use bytemuck::{cast_slice, cast_slice_mut};

/// Is given the elements of a kernel, and a function that runs it.
type Measure<'a> = &'a mut dyn FnMut(usize, &mut dyn FnMut());

/// What those kernels work on.
pub(super) struct Parts<'a> {
    pub tables: &'a Tables,
    pub angle: Angle,
    /// Elements in the range that the kernel takes, and a copy that it may overwrite.
    pub input: &'a [u64],
    pub data: &'a mut [u64],
    /// Twice `SCRATCH_WORDS`.
    pub scratch: &'a mut [u64],
}

impl Parts<'_> {
    /// For passes up to radix 32, and leaves of `LEAF` elements.
    pub fn with_leaves<P: Product, const LEAF: usize>(self, p: P, kernel: Kernel, measure: Measure) {
        let group = P::Digits::LANES * LEAF;
        let Self { tables, angle, input, data, scratch } = self;
        let (scratch, derived) = scratch.split_at_mut(SCRATCH_WORDS);
        let derived = &mut derived[..tables::RUN_TWIDDLES_SCRATCH];
        if kernel == Kernel::RunTwiddles {
            return measure(tables.row().run().elements(), &mut || {
                _ = tables.run_twiddles(p, angle, derived)
            });
        }
        let (of_run, scratch) =
            (tables.run_twiddles(p, angle, derived), &mut scratch[..LEAF * size_of::<P::Compact>() / 8]);
        let leaf_twiddles = |scratch: &mut [u64]| match of_run.factors {
            Some(factors) => {
                twiddles::derive_leaves(p, cast_slice(of_run.leaves), factors, cast_slice_mut(scratch))
            }
            None => scratch.copy_from_slice(&of_run.leaves[..scratch.len()]),
        };
        leaf_twiddles(scratch);
        let (data, spare) = data.split_at_mut(4 * group);
        measure(group, &mut || match kernel {
            Kernel::LeafTwiddles => leaf_twiddles(scratch),
            Kernel::Leaves(Direction::Forward, _) => {
                pass::forward_leaf::<P, LEAF>(
                    p,
                    cast_slice(data),
                    cast_slice_mut(spare),
                    cast_slice(scratch),
                    Prefetch::NOTHING,
                );
            }
            Kernel::Leaves(Direction::Inverse, _) => {
                restore(data, input, 4 * group);
                pass::inverse_leaf::<P, LEAF>(
                    p,
                    cast_slice_mut(spare),
                    cast_slice_mut(data),
                    cast_slice(scratch),
                    Prefetch::NOTHING,
                );
            }
            Kernel::Pointwise => {
                restore(data, input, 4 * group);
                run::pointwise(p, cast_slice_mut(data), Some(cast_slice(input)));
            }
            _ => run::transpose::<_, LEAF>(p.digits(), cast_slice_mut(data)),
        });
    }

    /// For passes up to radix 64.
    pub fn with_leaves_of_64<P: Product>(self, p: P, kernel: Kernel, measure: Measure) {
        let Self { tables, angle, input, data, scratch } = self;
        let (scratch, derived) = scratch.split_at_mut(SCRATCH_WORDS);
        if kernel == Kernel::RunTwiddles {
            return measure(tables.row().run().elements(), &mut || {
                _ = RunTwiddles::new(p, tables, angle, derived)
            });
        }
        let (of_run, scratch) = (RunTwiddles::new(p, tables, angle, derived), cast_slice_mut(scratch));
        // A pass goes over as many columns as it does in a run, or over 16 KiB.
        let mut pass = |direction, radix: usize, angle| {
            let elements = PASS_ELEMENTS.max(radix * radix64::LEAF);
            measure(elements, &mut || {
                restore(data, input, 4 * elements);
                radix64::pass::pass(
                    p,
                    direction,
                    Rows::new(data, radix, 4 * elements / radix),
                    of_run.middle,
                    angle,
                    false,
                );
            })
        };
        match kernel {
            Kernel::Pass(direction, radix) => return pass(direction, radix, 1),
            Kernel::Halving(direction) => return pass(direction, 2, 11 << 58),
            _ => {}
        }
        // Forward, the leaves of two operands go together.
        let leaves = if kernel == Kernel::Leaves(Direction::Forward, radix64::LEAF) { 2 } else { 1 };
        let mut run = |kernel| leaf_kernel(p, kernel, &of_run, cast_slice(input), data, scratch);
        run(Kernel::LeafTwiddles);
        measure(leaves * radix64::LEAF, &mut || run(kernel));
    }
}

/// A part of the kernel for leaves of 64 elements. `twiddles` keeps what `Kernel::LeafTwiddles` derives for the others.
fn leaf_kernel<P: Product>(
    p: P,
    kernel: Kernel,
    of_run: &RunTwiddles<P>,
    input: &[Element<P::Digits>],
    data: &mut [u64],
    twiddles: &mut [P::Compact],
) {
    kernel!(p.digits().lanes(), {
        let length = leaf::length::<P::Digits>();
        if kernel == Kernel::Leaves(Direction::Inverse, radix64::LEAF) {
            restore(data, cast_slice(input), 4 * radix64::LEAF);
        }
        let (values, rest) = cast_slice_mut(data).split_at_mut(2 * length);
        let (spare, output) = rest.split_at_mut(2 * length);
        let table = of_run.tabled(0, length).unwrap_or(&twiddles[..length]);
        match kernel {
            Kernel::Leaves(Direction::Forward, _) => {
                leaf::twiddle(p, [input, &input[length..]], table, spare, Stream::NOTHING);
                leaf::forward(p, spare, values);
            }
            Kernel::Leaves(..) => leaf::inverse(p, values, table, output, spare, Stream::NOTHING),
            Kernel::Pointwise => leaf::pointwise(p, &input[..length], &input[length..], output, spare),
            _ => _ = of_run.of_leaf(p, 0, &mut twiddles[..length]),
        }
    })
}
