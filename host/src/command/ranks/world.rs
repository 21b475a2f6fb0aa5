//! Core's sums over processes, on MPI.

use super::binding;
use crate::command::console::Console;
use crate::inversion::Partners;
use crate::{Error, Result};
use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::request::{Request, Scope, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Root};
use raytomo_core::Reduce;
use std::sync::atomic::{AtomicU64, Ordering};

/// This process's place among all.
struct Ranks {
    rank: usize,
    ranks: usize,
    sharing_processors: usize,
    bytes_sent: AtomicU64,
}

/// Runs `job` on every rank. Only the first speaks, and an error on any ends them all.
pub fn run(console: &Console, job: impl FnOnce(&dyn Partners, &Console) -> Result<()>) -> Result<()> {
    // The sums are made on a thread of the pool, one at a time.
    let Some((universe, Threading::Serialized | Threading::Multiple)) =
        mpi::initialize_with_threading(Threading::Serialized)
    else {
        return Err(Error::Refused("this MPI library cannot be called from a second thread".into()));
    };
    let world = universe.world();
    let ranks = Ranks {
        rank: world.rank() as usize,
        ranks: world.size() as usize,
        sharing_processors: sharing_processors(&world.split_shared(0)),
        bytes_sent: AtomicU64::new(0),
    };
    if let Some(launched) = super::launched().filter(|&launched| launched > ranks.ranks) {
        console.warn(format!(
            "{launched} tasks were started, but MPI joined {}, so they repeat the job: under Slurm, give srun its --mpi",
            ranks.ranks
        ));
    }
    if let Err(error) = job(&ranks, if ranks.rank == 0 { console } else { &Console::MUTE }) {
        console.error(format!("rank {}: {error}", ranks.rank));
        // The others may be waiting in a sum. The pause lets the launcher pass the message on.
        std::thread::sleep(std::time::Duration::from_millis(200));
        world.abort(1);
    }
    Ok(())
}

/// How many ranks use this one's processors: all on its machine, unless the launcher bound each to its own.
fn sharing_processors(machine: &SimpleCommunicator) -> usize {
    let own = binding::own();
    let list_of = |rank| {
        let (sender, mut list, mut length) = (machine.process_at_rank(rank), own.clone().into_bytes(), own.len());
        sender.broadcast_into(&mut length);
        list.resize(length, 0);
        sender.broadcast_into(&mut list[..]);
        String::from_utf8(list).unwrap_or_default()
    };
    binding::sharing(&own, &(0..machine.size()).map(list_of).collect::<Vec<_>>())
}

/// MPI's own wait spins, which starves the other ranks where they outnumber the processors.
fn wait<'a, D: ?Sized>(mut request: Request<'a, D, impl Scope<'a>>) {
    while let Err(pending) = request.test() {
        request = pending;
        std::thread::yield_now();
    }
}

impl Reduce<f32> for Ranks {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.ranks
    }

    /// By way of the first rank, since `MPI_Allreduce` does not promise every rank the same bits.
    fn sum(&self, values: &mut [f32]) -> raytomo_core::Result<()> {
        let (world, own) = (SimpleCommunicator::world(), values.to_vec());
        let first = world.process_at_rank(0);
        scope(|scope| match self.rank {
            0 => wait(first.immediate_reduce_into_root(scope, &own[..], &mut *values, SystemOperation::sum())),
            _ => wait(first.immediate_reduce_into(scope, &own[..], SystemOperation::sum())),
        });
        scope(|scope| wait(first.immediate_broadcast_into(scope, &mut *values)));
        self.bytes_sent.fetch_add(size_of_val(values) as u64, Ordering::Relaxed);
        Ok(())
    }
}

impl Partners for Ranks {
    fn on_this_machine(&self) -> usize {
        self.sharing_processors
    }

    fn bytes_sent(&self) -> u64 {
        self.bytes_sent.load(Ordering::Relaxed)
    }
}
