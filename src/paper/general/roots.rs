//! The roots of unity of one transform. They are derived afresh for each product, in its workspace.

use super::Matrix;
use fermat_mul_kernels::study::general::{Field, Kernels, LANES, copy_element};

/// With `w` of order N: three tables that have an element for each column `c`, and one bundle.
pub(super) struct Roots<'a> {
    /// `w^c`.
    pub forward: &'a [u64],
    /// `w^-c`.
    pub inverse: &'a [u64],
    /// `w^(rows c)`: all the roots of a row's own transform.
    pub inner: &'a [u64],
    /// `1 / N`.
    pub scale: &'a [u64],
}

impl<'a> Roots<'a> {
    /// The tables, the scale, and two bundles to work in.
    pub fn words(field: &Field, columns: usize) -> usize {
        (3 * columns / LANES + 3) * field.bundle_words()
    }

    pub fn new(kernels: &mut Kernels, shape: &Matrix, words: &'a mut [u64]) -> Self {
        let (prime, field, log_length) = (shape.prime, shape.field(), shape.length().ilog2());
        let (bundles, tables) = words.split_at_mut(3 * field.bundle_words());
        let [[scale, root, spare], [forward, inverse, inner]] = [bundles, tables].map(|words| {
            let (first, rest) = words.split_at_mut(words.len() / 3);
            let (second, third) = rest.split_at_mut(first.len());
            [first, second, third]
        });

        kernels.set(root, prime.root().iter().map(|&digit| digit as i32));
        (log_length..prime.two_adicity()).for_each(|_| kernels.square(root));
        powers(kernels, root, forward, spare);

        // The inverse is w^(N - 1), the product of all the repeated squares.
        kernels.set(scale, [1]);
        for log_power in 0..log_length {
            if 1 << log_power == shape.rows {
                powers(kernels, root, inner, spare);
            }
            kernels.mul(scale, root);
            kernels.square(root);
        }
        powers(kernels, scale, inverse, spare);

        // As r^n = -1, a half is -(r / 2) r^(n - 1).
        let top = -(prime.radix() as i32) / 2;
        kernels.set(spare, std::iter::repeat_n(0, field.digits() - 1).chain([top]));
        kernels.set(scale, [1]);
        (0..log_length).for_each(|_| kernels.mul(scale, spare));
        Self { forward, inverse, inner, scale }
    }
}

/// Fills `table` with the powers, from 0, of the element that is in every lane of `root`.
fn powers(kernels: &mut Kernels, root: &[u64], table: &mut [u64], power: &mut [u64]) {
    let words = root.len();
    kernels.set(power, [1]);
    for lane in 0..LANES {
        copy_element(table, power, lane);
        kernels.mul(power, root);
    }
    for start in (words..table.len()).step_by(words) {
        table.copy_within(start - words..start, start);
        kernels.mul(&mut table[start..][..words], power);
    }
}
