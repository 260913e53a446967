//! Products below the range of the NTT.

use fermat_mul_kernels::cpu::Cpu;

/// The scratch words that [`mul`] needs for `an >= bn >= 1`, and [`sqr`] for `an == bn`.
pub(crate) fn scratch_words(_cpu: Cpu, _an: usize, _bn: usize) -> usize {
    0
}

/// `r = a * b`, for `a.len() >= b.len() >= 1`. `scratch` starts on a cache line and may hold anything.
pub(crate) fn mul(_cpu: Cpu, r: &mut [u64], a: &[u64], b: &[u64], _scratch: &mut [u64]) {
    r.fill(0);
    for (shift, &factor) in b.iter().enumerate() {
        let mut carry = 0;
        for (x, &y) in r[shift..].iter_mut().zip(a) {
            let sum = u128::from(y) * u128::from(factor) + u128::from(*x) + u128::from(carry);
            (*x, carry) = (sum as u64, (sum >> 64) as u64);
        }
        r[shift + a.len()] = carry;
    }
}

/// `r = a * a`, for `a` not empty.
pub(crate) fn sqr(cpu: Cpu, r: &mut [u64], a: &[u64], scratch: &mut [u64]) {
    mul(cpu, r, a, a, scratch);
}
