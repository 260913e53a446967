//! Packing elements on one back end, and unpacking them on each.

use super::{Case, Words, cases};
use crate::ntt::Direction::{self, Forward, Inverse};
use crate::ntt::field::Lift;
use crate::ntt::{TILE_GROUP, TILE_GROUP_WORDS};

const COUNT: usize = 8 * TILE_GROUP;

impl Case {
    fn pack(&self, tile: bool, direction: Direction, words: &[u64], packed: &mut [u64]) {
        if tile { self.kernels.pack_tile(direction, words, packed) } else { self.kernels.pack(words, packed) }
    }

    fn unpack(&self, tile: bool, direction: Direction, packed: &[u64], words: &mut [u64]) {
        if tile {
            self.kernels.unpack_tile(direction, packed, words)
        } else {
            self.kernels.unpack(packed, words)
        }
    }
}

#[test]
fn any_back_end_unpacks_balanced_digits_of_the_same_values() {
    for mut from in cases() {
        for (tile, direction) in [(false, Inverse), (true, Forward), (true, Inverse)] {
            if tile && from.prime.radix >= 1 << 44 {
                continue;
            }
            let range = if direction == Forward { from.lifted() } else { from.within(from.ranges.limit) };
            let elements = from.extremes(range, COUNT);
            // The word in front leaves the rest on no more than an 8-byte boundary.
            let mut packed =
                Words::dirty(1 + if tile { COUNT / TILE_GROUP * TILE_GROUP_WORDS } else { 3 * COUNT });
            let mut words = from.encode(&elements);
            from.pack(tile, direction, words.get(), &mut packed.get()[1..]);
            let expected = from.decode(words.get(), range);

            for to in cases().filter(|to| to.prime.r == from.prime.r) {
                let mut words = Words::dirty(4 * COUNT);
                to.unpack(tile, direction, &packed.get()[1..], words.get());
                let mut balanced = to.within(0.5 + 1.0 / 65536.0);
                if direction == Forward {
                    balanced.centre = to.lifted_by(Lift::Small).centre;
                }
                assert_eq!(to.decode(words.get(), balanced), expected, "from {from} to {to}, {direction:?}");
            }
        }
    }
}
