//! The Bateman-Horn estimate for the primes x^(2^lambda) + 1.

const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// The paper multiplies over the primes below this.
pub const PAPERS_BOUND: u64 = 100_000_000_000;

/// The terms of a progression that are sieved at once.
const SEGMENT: usize = 1 << 18;

/// A bound with 2^24 terms of the progression under it, which leaves C_lambda off by about 1 part in 10^4.
pub fn quick_bound(lambda: u32) -> u64 {
    PAPERS_BOUND.min(1 << (lambda + 25))
}

/// C_lambda, as a product over the primes below `bound`. Only primes that are 1 modulo 2^(lambda+1) are in
/// its numerator. Its denominator is exp(-gamma) / log(bound) by Mertens's theorem, to five digits here.
pub fn constant(lambda: u32, bound: u64) -> f64 {
    let roots = f64::from(lambda).exp2();
    let mut numerator = 1.0;
    for_each_prime(lambda + 1, bound, &mut |prime| numerator *= 1.0 - roots / prime as f64);
    numerator * EULER_GAMMA.exp() * (bound as f64).ln() / 2.0
}

/// C_lambda / 2^lambda * (li(to) - li(from)).
pub fn estimate(lambda: u32, from: f64, to: f64) -> f64 {
    constant(lambda, quick_bound(lambda)) / f64::from(lambda).exp2() * (li(to) - li(from))
}

/// The logarithmic integral, less a constant, by its series in log x. 200 terms serve up to x = 2^64.
fn li(x: f64) -> f64 {
    let (mut sum, mut power_over_factorial) = (x.ln().ln(), 1.0);
    for n in (1..200).map(f64::from) {
        power_over_factorial *= x.ln() / n;
        sum += power_over_factorial / n;
    }
    sum
}

/// Visits the primes k 2^`twos` + 1 below `bound`, by a segmented sieve on k.
fn for_each_prime(twos: u32, bound: u64, visit: &mut dyn FnMut(u64)) {
    // For each odd prime up to the root of the bound, the next k whose term is a proper multiple of it.
    let mut sievers = Vec::new();
    if bound > 9 {
        for_each_prime(1, bound.isqrt() + 1, &mut |prime| {
            let halve = |k: u64, _| (k + k % 2 * prime) / 2;
            let first = (0..twos).fold(prime - 1, halve);
            sievers.push((prime, if (first << twos) + 1 == prime { first + prime } else { first }));
        });
    }
    let end = (bound - 1).div_ceil(1 << twos);
    for start in (1..end).step_by(SEGMENT) {
        let mut composite = vec![false; SEGMENT.min((end - start) as usize)];
        for (prime, next) in &mut sievers {
            while let Some(flag) = composite.get_mut((*next - start) as usize) {
                *flag = true;
                *next += *prime;
            }
        }
        (start..)
            .zip(composite)
            .filter(|&(_, composite)| !composite)
            .for_each(|(k, _)| visit((k << twos) + 1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sieve_finds_the_primes_of_a_progression() {
        let count = |twos, bound| {
            let mut count = 0;
            for_each_prime(twos, bound, &mut |_| count += 1);
            count
        };
        assert_eq!([count(1, 10), count(1, 11), count(1, 12), count(4, 258)], [3, 3, 4, 6]);
        assert_eq!([count(1, 1_000_000), count(2, 1_000_000)], [78_497, 39_175]);
    }

    /// The command counts these primes only on request.
    #[test]
    fn the_estimates_for_large_lambda_are_the_papers() {
        for (lambda, printed) in [(8, 138.0), (9, 170.0), (10, 218.0), (11, 230.0), (12, 312.0)] {
            let first = f64::from(lambda).exp2();
            assert_eq!(estimate(lambda, first, first * f64::from(lambda).powf(2.5)).round(), printed);
        }
    }
}
