//! The processes that `mpiexec` starts.

#[cfg(any(test, feature = "mpi"))]
mod binding;
#[cfg(feature = "mpi")]
mod world;

use super::console::Console;
use crate::Result;
use crate::inversion::Partners;

/// How many processes were started, by MPICH's launcher, Open MPI's or Slurm's `srun`, if it says.
fn launched() -> Option<usize> {
    // SLURM_NTASKS would not do: a batch script has it too, where one process runs alone.
    let names = ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"];
    names.into_iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Runs `job` on every rank, or alone where no launcher started the process.
pub fn run(console: &Console, job: impl FnOnce(&dyn Partners, &Console) -> Result<()>) -> Result<()> {
    if launched().map_or(std::env::var_os("PMIX_RANK").is_some(), |count| count > 1) {
        #[cfg(feature = "mpi")]
        return world::run(console, job);
        #[cfg(not(feature = "mpi"))]
        console.warn("this build has no MPI, so each rank does the whole job: build with --features mpi");
    }
    job(&raytomo_core::Serial, console)
}
