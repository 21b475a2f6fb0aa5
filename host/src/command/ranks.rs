//! The processes that `mpiexec` starts.

#[cfg(feature = "mpi")]
mod world;

use super::console::Console;
use crate::Result;
use crate::inversion::Partners;

/// Whether a launcher started this process: MPICH's, Open MPI's or Slurm's.
fn is_launched() -> bool {
    let is_several = |name| std::env::var(name).is_ok_and(|size| size != "1");
    ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE"].into_iter().any(is_several) || std::env::var_os("PMIX_RANK").is_some()
}

/// Runs `job` on every rank, or alone where no launcher started the process.
pub fn run(console: &Console, job: impl FnOnce(&dyn Partners, &Console) -> Result<()>) -> Result<()> {
    if is_launched() {
        #[cfg(feature = "mpi")]
        return world::run(console, job);
        #[cfg(not(feature = "mpi"))]
        console.warn("this build has no MPI, so each rank does the whole job: build with --features mpi");
    }
    job(&raytomo_core::Serial, console)
}
