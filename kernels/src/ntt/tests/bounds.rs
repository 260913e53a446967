//! The bounds themselves, as `docs/bounds.md` derives them.

use super::PRIMES;
use crate::ntt::Field;
use num_bigint::BigUint;

#[test]
fn the_capacity_leaves_its_margin_and_little_more() {
    for prime in &*PRIMES {
        let room = &prime.p - (&prime.p >> 16u32);
        for bits in prime.field.chunk_bits() {
            // A coefficient's fifth limb counts its terms, and what it carries past its chunk is held in 128 bits.
            let most = BigUint::from(1u32) << 58.min(125 - bits);
            let (capacity, exact) =
                (BigUint::from(prime.field.capacity(bits)), most.min(&room >> (2 * bits)));
            assert!(capacity <= exact && &exact - &capacity <= (&exact >> 30u32) + 1u32, "{bits} bits");
        }
    }
}

#[test]
fn a_radix_that_breaks_a_bound_is_refused() {
    for (r, lambda) in [(860, 4), (1986, 4), (4016, 4), (28, 5), (56, 5)] {
        assert!(std::panic::catch_unwind(|| Field::new(r, lambda, &[], [0; 4])).is_err(), "r = {r}");
    }
}

#[test]
fn the_page_lists_the_ranges_that_are_checked() {
    let Ok(page) = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/bounds.md")) else {
        return eprintln!("skipped: the packaged crate has no docs/bounds.md");
    };
    let fields = PRIMES.iter().map(|prime| &prime.field);
    let all: Vec<_> =
        fields.clone().map(|f| f.integer.ranges).chain(fields.map(|f| f.float.ranges)).collect();
    for (index, name) in ["shifted", "reduced", "tight", "pointwise", "chunk"].into_iter().enumerate() {
        let bounds = all.iter().map(|r| [r.shifted, r.reduced, r.tight, r.pointwise, r.chunk][index]);
        let cells: String = bounds.map(|bound| format!(" {:.3} |", (bound * 1e3).ceil() / 1e3)).collect();
        let is_listed = |line: &str| line.starts_with(&format!("| `{name}` |")) && line.ends_with(&cells);
        assert!(page.lines().any(is_listed), "`{name}` is {cells}");
    }
}
