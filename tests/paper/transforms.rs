use crate::{big, element, number, residues, value};
use fermat_mul::Prime;
use fermat_mul::paper::{Dft, Element, GeneralizedFermat, Ring, expensive_products};
use num_bigint::BigUint;

/// Primes with lengths below, at and above 2^(λ+1), up to the longest that the small ones have.
fn cases() -> impl Iterator<Item = (GeneralizedFermat, usize)> {
    let tiny =
        [(2, 0, 1), (2, 0, 2), (96, 0, 16), (2, 2, 16), (4, 2, 64), (2, 3, 256), (u64::MAX - 59, 0, 2)];
    let listed = [(984, 4, 1), (984, 4, 2), (984, 4, 16), (984, 4, 32), (1984, 4, 128), (412, 6, 4)];
    tiny.into_iter().chain(listed).map(|(radix, lambda, length)| (number(radix, lambda), length))
}

fn coefficients(p: GeneralizedFermat, length: usize) -> (Vec<BigUint>, Vec<Element>) {
    let (mut ring, residues) = (Ring::new(p).unwrap(), residues(p));
    let integers: Vec<_> =
        (0..length).map(|i| residues[(i * i + i / 3 + 2) % residues.len()].clone()).collect();
    let elements = integers.iter().map(|x| element(&mut ring, x)).collect();
    (integers, elements)
}

/// The polynomial's values at `first`, `first * ratio` and so on, by Horner's rule.
fn evaluate(p: GeneralizedFermat, polynomial: &[BigUint], first: &Element, ratio: &Element) -> Vec<Element> {
    let (mut ring, modulus) = (Ring::new(p).unwrap(), value(p));
    let [first, ratio] = [first, ratio].map(|x| big(&ring.to_binary(x).unwrap()));
    std::iter::successors(Some(first), |point| Some(point * &ratio % &modulus))
        .take(polynomial.len())
        .map(|point| polynomial.iter().rfold(BigUint::ZERO, |sum, c| (sum * &point + c) % &modulus))
        .map(|sum| element(&mut ring, &sum))
        .collect()
}

#[test]
fn every_fft_evaluates_at_the_powers_of_the_root() {
    for (p, length) in cases() {
        let (mut dft, (integers, input)) = (Dft::new(p, length).unwrap(), coefficients(p, length));
        let expected = evaluate(p, &integers, &Ring::new(p).unwrap().one().unwrap(), &dft.root().unwrap());
        let mut check = |fft: &dyn Fn(&mut Dft, &mut [Element])| {
            let mut a = input.clone();
            fft(&mut dft, &mut a);
            assert_eq!(a, expected, "{p}, N = {length}");
            dft.ift(&mut a).unwrap();
            assert_eq!(a, input, "{p}, N = {length}");
        };
        check(&|dft, a| dft.dft(a).unwrap());
        check(&|dft, a| dft.radix2_fft(a).unwrap());
        for u in 0..=length.ilog2() {
            check(&|dft, a| dft.large_radix_fft(2 << u, a).unwrap());
            check(&|dft, a| dft.cooley_tukey_fft(1 << u, length >> u, a).unwrap());
        }
    }
}

#[test]
fn the_half_dft_evaluates_at_odd_powers() {
    for (p, length) in cases() {
        let (mut dft, (integers, input)) = (Dft::new(p, length).unwrap(), coefficients(p, length));
        let mut a = input.clone();
        if (value(p) - 1u32) % (2 * length) != BigUint::ZERO {
            assert!(
                dft.half_root().is_err() && dft.half_dft(&mut a).is_err() && dft.half_ift(&mut a).is_err()
            );
            continue;
        }
        let root = dft.half_root().unwrap();
        assert!(Ring::new(p).unwrap().pow(&root, &[length as u64]).unwrap().is_minus_one());
        dft.half_dft(&mut a).unwrap();
        assert_eq!(a, evaluate(p, &integers, &root, &dft.root().unwrap()), "{p}, N = {length}");
        dft.half_ift(&mut a).unwrap();
        assert_eq!(a, input, "{p}, N = {length}");
    }
}

#[test]
fn the_radix_is_a_power_of_the_root() {
    for p in Prime::ALL.iter().map(|&prime| GeneralizedFermat::from(prime)) {
        let (mut ring, root) = (Ring::new(p).unwrap(), Dft::new(p, 8 << p.lambda()).unwrap().root().unwrap());
        assert_eq!(ring.pow(&root, &[4]), ring.from_digits(&[0, 1]), "{p}");
    }
}

#[test]
fn the_large_radix_saves_expensive_products() {
    let p = number(984, 4);
    for (length, layers) in [(32, 0), (64, 1), (1024, 1), (2048, 2)] {
        let (mut large, mut two) = (Dft::new(p, length).unwrap(), Dft::new(p, length).unwrap());
        let mut a = coefficients(p, length).1;
        large.dft(&mut a).unwrap();
        two.radix2_fft(&mut a).unwrap();
        let (large, two, length) = (large.level(), two.level(), length as u64);
        assert_eq!(large.twiddles, layers * length);
        assert_eq!(expensive_products(length, 4), large.twiddles.into());
        assert_eq!(two.twiddles, (u64::from(length.ilog2()) - 5) * length);
        assert!(large.general <= large.twiddles && large.general <= two.general);
    }
}

#[test]
fn bad_arguments_are_errors() {
    for (radix, lambda, length) in [(986, 4, 4), (984, 4, 0), (984, 4, 24), (74, 4, 1 << 17), (1, 4, 1)] {
        assert!(Dft::new(number(radix, lambda), length).is_err());
    }
    let (mut dft, mut a) = (Dft::new(number(984, 4), 4).unwrap(), coefficients(number(984, 4), 4).1);
    assert!(dft.dft(&mut a[..2]).is_err() && dft.dft(&mut coefficients(number(1984, 4), 4).1).is_err());
    assert!(dft.large_radix_fft(3, &mut a).is_err() && dft.cooley_tukey_fft(2, 4, &mut a).is_err());
}
