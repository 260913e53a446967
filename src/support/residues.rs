//! Linear-time arithmetic modulo `2^(64 n) - 1` and `2^(64 n) + 1`.

use super::Error;
use super::crew::Crew;
use super::limbs::add_signed;
use fermat_mul_kernels::limbs::sub_word;

/// What a modulus `2^(64 n) -+ 1` does to the limbs that pass it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrap {
    /// Modulo `2^(64 n) - 1`, they are added.
    Cyclic,
    /// Modulo `2^(64 n) + 1`, they are subtracted.
    Negacyclic,
}

impl Wrap {
    /// The limbs of a fully reduced residue modulo `2^(64 n) -+ 1`.
    pub fn residue_limbs(self, n: usize) -> usize {
        n + usize::from(self == Self::Negacyclic)
    }
}

/// Fully reduces the low n limbs of the residue `r` plus `overflow * 2^(64 n)`.
pub(crate) fn fold_overflow(r: &mut [u64], mut overflow: i128, wrap: Wrap) {
    match wrap {
        Wrap::Cyclic => {
            while overflow != 0 {
                overflow = add_signed(r, overflow);
            }
            if r.iter().all(|&limb| limb == u64::MAX) {
                r.fill(0);
            }
        }
        Wrap::Negacyclic => {
            let (top, low) = r.split_last_mut().expect("a residue has a top limb");
            while !(0..=1).contains(&overflow) {
                overflow = match add_signed(low, -overflow) {
                    // One more turn could undo this one for ever: `low + 1` is at most `2^(64 n)`.
                    -1 => add_signed(low, 1),
                    rest => rest,
                };
            }
            // What is left is `low - overflow`; only 0 - 1 needs the top limb.
            *top = u64::from(sub_word(low, overflow as u64));
            if *top != 0 {
                low.fill(0);
            }
        }
    }
}

/// `r` = the fully reduced residue of `value`, or of `-value` if `negate`.
pub(crate) fn reduce(
    crew: &mut Crew,
    r: &mut [u64],
    value: &[u64],
    wrap: Wrap,
    negate: bool,
) -> Result<(), Error> {
    let n = r.len() - wrap.residue_limbs(0);
    let (first, rest) = value.split_at(if negate { 0 } else { n.min(value.len()) });
    crew.copy(r, first)?;
    let mut overflow = 0;
    for (index, piece) in rest.chunks(n).enumerate() {
        let subtract = if wrap == Wrap::Negacyclic { index % 2 == 0 } else { negate };
        overflow += i128::from(crew.add(&mut r[..n], piece, subtract)?) * if subtract { -1 } else { 1 };
    }
    fold_overflow(r, overflow, wrap);
    Ok(())
}
