//! The module `paper` of release 0.1.0. Never change this file.

use crate::{A, B, data, gives, key, sendable};
use fermat_mul::paper::{
    self, Dft, Element, GeneralizedFermat, Level, MulR, Primes, Ring, SmallerRing, Transformed,
};
use fermat_mul::{Error, Options, Prime};

#[test]
fn primes_and_rings() -> Result<(), Error> {
    let mut search: Primes = paper::primes(4, 40..100, Options::default());
    let p: GeneralizedFermat = search.clone().next().unwrap()?;
    assert_eq!((p.radix(), p.lambda(), p.to_string()), (44u64, 4u32, "44^16+1".into()));
    assert!(p.is_admissible() && p.is_prime(Options::default())? && search.nth(4).is_none());
    assert_eq!(GeneralizedFermat::from("984^16+1".parse::<Prime>()?), GeneralizedFermat::new(984, 4)?);

    let (mut ring, other) = (Ring::new(p)?, Ring::with_options(p, Options::default())?);
    let (x, minus_one): (Element, _) = (ring.from_digits(A)?, other.minus_one()?);
    assert!(
        x == ring.from_binary(&[223])? && x.modulus() == ring.modulus() && x.digits().unwrap()[..2] == *A
    );
    assert!(ring.add(&ring.one()?, &minus_one)?.is_zero() && minus_one.is_minus_one());
    assert_eq!(
        [ring.sub(&ring.zero()?, &x)?, ring.shift(&x, -16i64)?],
        [ring.neg(&x)?, ring.mul(&x, &minus_one)?]
    );
    let square = ring.pow(&x, &[2])?;
    assert_eq!(ring.to_binary(&square)?, [223 * 223]);
    _ = (key(p), key(&x), data(&x), sendable(&ring), sendable(&search));
    Ok(())
}

#[test]
fn transforms() -> Result<(), Error> {
    let p = GeneralizedFermat::new(984, 4)?;
    let (mut ring, mut dft) = (Ring::new(p)?, Dft::new(p, 64)?);
    assert_eq!(ring.pow(&dft.half_root()?, &[2])?, dft.root()?);
    let original = (0..64).map(|k| ring.from_binary(&[k])).collect::<Result<Vec<_>, _>>()?;
    let [mut a, mut b, mut c, mut d] = [(); 4].map(|()| original.clone());
    dft.dft(&mut a)?;
    let level @ Level { prime, lambda, length, transforms, twiddles, scalings, pointwise, general, .. } =
        dft.level();
    assert_eq!((prime, lambda, length, transforms, scalings, pointwise), (Some(p), 4, 64, 1, 0, 0));
    assert!(u128::from(twiddles) == paper::expensive_products(64, 4) && general <= twiddles);
    dft.cooley_tukey_fft(4, 16, &mut b)?;
    dft.radix2_fft(&mut c)?;
    dft.large_radix_fft(8, &mut d)?;
    assert!(a == b && a == c && a == d && ring.to_binary(&a[0])? == [63 * 32]);
    dft.ift(&mut a)?;
    dft.half_dft(&mut a)?;
    dft.half_ift(&mut a)?;
    assert_eq!(a, original);
    _ = (data(&level), sendable(&dft));
    Ok(())
}

#[test]
fn recursion() -> Result<(), Error> {
    let p = GeneralizedFermat::new(512, 9)?;
    let ref smaller @ SmallerRing { prime, length, ref root, .. } = p.smallerring()?;
    assert_eq!((prime, root.modulus(), length * p.batchsize()?), (p.smallerprime()?, prime, 512));
    let (mut ring, mut mul_r) = (Ring::new(p)?, MulR::with_depth(p, 1)?);
    let b: Transformed = mul_r.transform_r(&ring.from_binary(B)?)?;
    assert_eq!(mul_r.mul_r(&ring.from_binary(A)?, &b)?, ring.from_binary(&[21, 35])?);
    assert!(b.elements().len() == length && !mul_r.w().is_empty() && MulR::new(p)?.levels().len() > 1);
    for product in [paper::mul_r, paper::furer_complex_mul, paper::mul_z] {
        let _: Vec<Level> = gives(&[21, 35, 0], |r| product(r, A, B));
    }
    let _: Level =
        gives(&[21, 35, 0], |r| paper::multiply_integers_via_multipoint_evaluation(r, A, B, 32, prime));
    _ = (data(smaller), data(&b), sendable(&mul_r));
    Ok(())
}
