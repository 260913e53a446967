//! Goes over the nodes of one level of a conversion.
//!
//! Near the root there are few, and the threads share each product. Lower down each thread takes whole nodes, with a
//! multiplier of its own.

use crate::multiplier::Multiplier;
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::tabulate;
use std::sync::Mutex;

/// The fewest words in a task, and for each thread in a level.
const TASK_WORDS: usize = 1 << 10;
/// Progress is reported after each thread has had this many tasks, or more if they are short.
const ROUND_TASKS: usize = 4;
const ROUND_WORDS: usize = 1 << 16;

/// What one thread's nodes use in turn.
#[derive(Default)]
pub(super) struct Scratch {
    pub product: Vec<u64>,
    pub quotient: Vec<u64>,
}

/// Runs `job` on each node of `size` words, and tells `advance`, on this thread, of the words that are done.
pub(super) fn for_each_node(
    multiplier: &mut Multiplier,
    words: &mut [u64],
    size: usize,
    mut advance: impl FnMut(usize) -> Result<(), Error>,
    job: impl Fn(&mut Multiplier, &mut Scratch, &mut [u64]) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let (threads, cap) =
        (multiplier.planner.threads.min(words.len() / TASK_WORDS), multiplier.planner.max_memory);
    // A node's products need well under eight times its size, besides their tables.
    if threads <= 1 || words.len().div_ceil(size) < threads || cap / threads < 64 * size + (2 << 20) {
        let scratch = &mut Scratch::default();
        return words
            .chunks_mut(size)
            .try_for_each(|node| job(multiplier, scratch, node).and_then(|()| advance(node.len())));
    }
    if cap != usize::MAX {
        multiplier.release();
    }
    let hands = tabulate(threads, |_| Ok(Mutex::new((multiplier.one_of(threads)?, Scratch::default()))))?;
    let task = TASK_WORDS.next_multiple_of(size);
    words.chunks_mut(threads * (ROUND_TASKS * task).max(ROUND_WORDS.next_multiple_of(task))).try_for_each(
        |round| {
            Crew::lead(threads, &mut [], 0, None, |crew| {
                crew.share(round.chunks_mut(task), |crew, nodes| {
                    // Only a panic on this same seat could have poisoned it, and that ends the conversion.
                    let (multiplier, scratch) =
                        &mut *hands[crew.seat()].lock().map_err(|_| Error::Cancelled)?;
                    nodes.chunks_mut(size).try_for_each(|node| job(multiplier, scratch, node))
                })
            })?;
            advance(round.len())
        },
    )
}
