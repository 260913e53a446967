//! How far a rank has come, and that as the bytes of a checkpoint. `docs/beyond-memory.md` gives the format.

use super::geometry::Geometry;
use super::seam::Seam;
use crate::support::Error;
use crate::support::limbs::{with_capacity, zeros};
use bytemuck::{Pod, Zeroable, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};
use twox_hash::XxHash3_64;

const MAGIC: [u8; 8] = *b"FERMATCP";
/// It changes with the format, and with the meaning or the place of any tile.
pub(super) const VERSION: u64 = 1;

/// What a checkpoint is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Identity {
    pub operands: [[u64; 4]; 2],
    pub geometry: [u64; 7],
    pub format: u64,
    /// A hash of the scratch folders, in their order.
    pub folders: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Position {
    /// The modulus of the check.
    pub prime: u64,
    /// The rounds of each operand's split that are done, then the rows, then the rounds of the merge.
    pub split: [usize; 2],
    pub convolved: usize,
    pub merged: usize,
    /// What this rank has read of each operand in those rounds, modulo the prime.
    pub residues: [u64; 2],
    /// The length that the product is being written with.
    pub bits: usize,
}

/// What the steps remember.
#[derive(Debug)]
pub(super) struct State {
    pub position: Position,
    /// One for each row.
    pub seams: Vec<Seam>,
}

/// The hashes of the tiles that a rank holds, summed in the way that they will be read.
#[derive(Debug)]
pub(super) struct Checksums {
    /// For each operand, by rows.
    pub rows: [Vec<u64>; 2],
    /// For the product, by panels.
    pub panels: Vec<u64>,
}

impl State {
    pub fn new(geometry: &Geometry, prime: u64, bits: usize) -> Result<Self, Error> {
        Ok(Self { position: Position { prime, bits, ..Position::default() }, seams: zeros(geometry.rows())? })
    }
}

impl Checksums {
    pub fn new(geometry: &Geometry) -> Result<Self, Error> {
        let rows = geometry.most_rows();
        Ok(Self { rows: [zeros(rows)?, zeros(rows)?], panels: zeros(geometry.panels())? })
    }
}

/// The length of a checkpoint.
pub(super) fn length(geometry: &Geometry) -> usize {
    let lists = geometry.rows() * size_of::<Seam>() + 8 * (2 * geometry.most_rows() + geometry.panels());
    24 + size_of::<Identity>() + size_of::<Position>() + lists
}

pub(super) fn encode(identity: &Identity, state: &State, sums: &Checksums) -> Result<Vec<u8>, Error> {
    let head =
        [&MAGIC, bytes_of(&VERSION), bytes_of(identity), bytes_of(&state.position), cast_slice(&state.seams)];
    let parts =
        head.into_iter().chain([&sums.rows[0], &sums.rows[1], &sums.panels].map(|sums| cast_slice(sums)));
    let mut bytes = with_capacity(parts.clone().map(<[u8]>::len).sum::<usize>() + 8)?;
    parts.for_each(|part| bytes.extend_from_slice(part));
    bytes.extend(XxHash3_64::oneshot(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Fills `state` and `sums` from the checkpoint that starts with `bytes`, or leaves them and says why not.
pub(super) fn decode(
    bytes: &[u8],
    identity: &Identity,
    state: &mut State,
    sums: &mut Checksums,
) -> Result<(), &'static str> {
    const DAMAGED: &str = "the checkpoint is damaged";
    let (mut rest, hash) = bytes.split_last_chunk().ok_or(DAMAGED)?;
    let whole = XxHash3_64::oneshot(rest) == u64::from_le_bytes(*hash);
    let (mut magic, mut version, mut found) = ([0; 8], 0u64, Identity::zeroed());
    for part in [&mut magic, bytes_of_mut(&mut version), bytes_of_mut(&mut found)] {
        part.copy_from_slice(rest.split_off(..part.len()).ok_or(DAMAGED)?);
    }
    let [first, second] = &mut sums.rows;
    let lists = [first, second, &mut sums.panels].map(|sums| cast_slice_mut(sums));
    let parts: Vec<&mut [u8]> = [bytes_of_mut(&mut state.position), cast_slice_mut(&mut state.seams)]
        .into_iter()
        .chain(lists)
        .collect();
    match () {
        () if magic != MAGIC => Err(DAMAGED),
        () if version != VERSION => Err("the checkpoint is from another version"),
        () if found.operands != identity.operands => Err("the operands have changed"),
        () if found != *identity => Err("the settings have changed"),
        () if !whole || rest.len() != parts.iter().map(|part| part.len()).sum::<usize>() => Err(DAMAGED),
        () => parts.into_iter().try_for_each(|part| {
            part.copy_from_slice(rest.split_off(..part.len()).ok_or(DAMAGED)?);
            Ok(())
        }),
    }
}
