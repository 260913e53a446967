//! The ranks of an MPI job, as the network of a product.

use fermat_mul::Error;
use fermat_mul::files::internals::Network;
use mpi::Rank;
use mpi::request::{Request, Scope, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};
use std::time::Duration;

/// The most words in a message: 4 MiB. MPI counts them in 32 bits.
const MESSAGE_WORDS: usize = 1 << 19;
/// A wait asks MPI so many times, each of which moves data, and then naps.
const TESTS_PER_NAP: usize = 16;
const NAPS: [Duration; 2] = [Duration::from_micros(20), Duration::from_micros(320)];

/// A failure of MPI itself ends the job, as is its default.
pub struct World {
    rank: usize,
    ranks: usize,
}

impl World {
    pub fn new(communicator: &SimpleCommunicator) -> Self {
        Self { rank: communicator.rank() as usize, ranks: communicator.size() as usize }
    }
}

/// MPI's own wait spins, and would take half of the core from the thread that computes.
fn wait<'a, S: Scope<'a>>(mut request: Request<'a, [u64], S>) {
    let mut nap = NAPS[0];
    loop {
        for _ in 0..TESTS_PER_NAP {
            match request.test() {
                Ok(_) => return,
                Err(pending) => request = pending,
            }
        }
        std::thread::sleep(nap);
        nap = NAPS[1].min(2 * nap);
    }
}

impl Network for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.ranks
    }

    fn swap(&self, to: usize, outgoing: &[u64], from: usize, incoming: &mut [u64]) -> Result<(), Error> {
        let world = SimpleCommunicator::world();
        let [to, from] = [to, from].map(|rank| world.process_at_rank(rank as Rank));
        let (mut outgoing, mut incoming) =
            (outgoing.chunks(MESSAGE_WORDS), incoming.chunks_mut(MESSAGE_WORDS));
        while outgoing.len() + incoming.len() > 0 {
            scope(|scope| {
                let receiving = incoming.next().map(|words| from.immediate_receive_into(scope, words));
                let sending = outgoing.next().map(|words| to.immediate_send(scope, words));
                receiving.into_iter().chain(sending).for_each(wait);
            });
        }
        Ok(())
    }
}
