//! Number theory on single words.

/// No composite below 2^64 is a strong probable prime to all of these bases.
const FIRST_PRIMES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

pub(crate) fn mul_mod(a: u64, b: u64, modulus: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(modulus)) as u64
}

/// `a^(2^count) mod modulus`.
pub(crate) fn square_repeatedly(a: u64, count: u32, modulus: u64) -> u64 {
    (0..count).fold(a % modulus, |x, _| mul_mod(x, x, modulus))
}

pub(crate) fn pow_mod(base: u64, exponent: u64, modulus: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1 % modulus, |x, bit| {
        let square = mul_mod(x, x, modulus);
        if exponent >> bit & 1 == 1 { mul_mod(square, base, modulus) } else { square }
    })
}

/// Whether `a` has no square root modulo the odd `prime`, by Euler's criterion.
pub(crate) fn is_nonresidue(a: u64, prime: u64) -> bool {
    pow_mod(a, prime / 2, prime) == prime - 1
}

pub(crate) fn is_prime(n: u64) -> bool {
    if let Some(&divisor) = FIRST_PRIMES.iter().find(|&&prime| n.is_multiple_of(prime)) {
        return n == divisor;
    }
    n > 1 && FIRST_PRIMES.iter().all(|&base| is_strong_probable_prime(n, base))
}

fn is_strong_probable_prime(n: u64, base: u64) -> bool {
    let twos = (n - 1).trailing_zeros();
    let odd_power = pow_mod(base, (n - 1) >> twos, n);
    let squares = std::iter::successors(Some(odd_power), |&x| Some(mul_mod(x, x, n)));
    odd_power == 1 || squares.take(twos as usize).any(|x| x == n - 1)
}

/// Each prime that divides `n >= 1`, with the whole power of it that does.
pub(crate) fn prime_powers(mut n: u64) -> Vec<(u64, u64)> {
    let mut powers = Vec::new();
    while n > 1 {
        let mut prime = FIRST_PRIMES.into_iter().find(|&prime| n.is_multiple_of(prime)).unwrap_or(n);
        while !is_prime(prime) {
            prime = proper_divisor(prime);
        }
        let mut power = 1;
        while n.is_multiple_of(prime) {
            (n, power) = (n / prime, power * prime);
        }
        powers.push((prime, power));
    }
    powers
}

/// Pollard's rho method, on a composite that none of the first primes divides.
fn proper_divisor(n: u64) -> u64 {
    let mut increment = 0;
    loop {
        increment += 1;
        let step = |x: u64| ((u128::from(x) * u128::from(x) + increment) % u128::from(n)) as u64;
        let (mut slow, mut fast, mut divisor) = (2, 2, 1);
        while divisor == 1 {
            (slow, fast) = (step(slow), step(step(fast)));
            divisor = gcd(slow.abs_diff(fast), n);
        }
        if divisor != n {
            return divisor;
        }
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if a == 0 { b } else { gcd(b % a, a) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strong_pseudoprimes_are_composite() {
        for n in [0, 1, 561, 2047, 3_215_031_751, 341_550_071_728_321, 3_825_123_056_546_413_051] {
            assert!(!is_prime(n), "{n}");
        }
        assert!(is_prime(u64::MAX - 58) && is_prime((1 << 61) - 1) && is_prime((1 << 60) - 93));
        assert_eq!((0..10_000).filter(|&n| is_prime(n)).count(), 1229);
    }

    #[test]
    fn prime_powers_multiply_back() {
        let large = [4_294_967_291 * 4_294_967_291, 4_294_967_291 * 4_294_967_279, u64::MAX, 1 << 63];
        for n in (1..5000).chain(large) {
            let powers = prime_powers(n);
            assert_eq!(powers.iter().map(|&(_, power)| power).product::<u64>(), n);
            assert!(powers.iter().all(|&(q, power)| is_prime(q) && q.pow(power.ilog(q)) == power));
        }
    }
}
