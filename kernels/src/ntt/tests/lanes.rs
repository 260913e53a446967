//! The vector operations, against the same on words.

use super::cases;
use crate::ntt::lanes::{Lanes, words};
use crate::ntt::{Digits, Product};
use crate::{arch, cpu::FloatGuard};
use rand::RngExt;

fn check<L: Lanes>(v: L, a: &[u64], b: &[u64]) {
    let (n, counts): (_, Vec<u64>) = (L::COUNT, b.iter().map(|word| word % 64).collect());
    let (x, y, shifts) = (v.load(a), v.load(b), v.load(&counts));
    let same = |name: &str, result: L::V, expected: &dyn Fn(usize) -> u64| {
        assert_eq!(words(&result), (0..n).map(expected).collect::<Vec<_>>(), "{name} on {n} lanes");
    };
    same("add", v.add(x, y), &|i| a[i].wrapping_add(b[i]));
    same("sub", v.sub(x, y), &|i| a[i].wrapping_sub(b[i]));
    same("mul", v.mul(x, y), &|i| a[i].wrapping_mul(b[i]));
    same("and", v.and(x, y), &|i| a[i] & b[i]);
    same("or", v.or(x, y), &|i| a[i] | b[i]);
    same("shl", v.shl(x, shifts), &|i| a[i] << counts[i]);
    same("shr", v.shr(x, shifts), &|i| a[i] >> counts[i]);
    same("sar", v.sar(x, shifts), &|i| (a[i] as i64 >> counts[i]) as u64);
    same("shift_in", v.shift_in(x, y), &|i| if i == 0 { a[n - 1] } else { b[i - 1] });

    let mut stored = 0;
    let store = |column, vector| {
        same("transpose", vector, &|row| a[row * n + column]);
        stored |= 1 << column;
    };
    v.transpose(|row| v.load(&a[row * n..]), store);
    assert_eq!(stored, (1 << n) - 1);

    for lane in 0..=n {
        let one_bit: Vec<u64> = (0..n).map(|i| u64::from(i == lane) << counts[0]).collect();
        assert_eq!(v.is_zero(v.load(&one_bit)), lane == n);
    }
}

#[test]
fn vectors_act_on_each_lane() {
    for mut case in cases() {
        for _ in 0..100 {
            let mut word = || match case.rng.random_range(0..8) {
                kind @ 0..4 => [0, 1 << 63, u64::MAX >> 1, u64::MAX][kind],
                _ => case.rng.random(),
            };
            let [a, b] = [(); 2].map(|()| [(); 64].map(|()| word()));
            on_back_end!(case.kernels, p => check(p.digits().lanes(), &a, &b));
        }
    }
}

#[test]
fn kernels_raise_no_floating_point_flag() {
    for case in cases() {
        let _guard = FloatGuard::enter();
        // SAFETY: it is the default state.
        unsafe { arch::set_float_state(arch::FLOAT_DEFAULT) };
        case.kernels.tables(case.prime.field.layout(12)).unwrap();
        assert_eq!(arch::float_state(), arch::FLOAT_DEFAULT, "{case}");
    }
}
