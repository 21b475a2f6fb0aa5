//! The threads and processes that an inversion may use.

use crate::{Error, Result, Threads};
use raytomo_core::{Reduce, Serial};
use std::hash::{DefaultHasher, Hash, Hasher};

/// The processes that share an inversion.
pub trait Partners: Reduce<f32> + Sync {
    /// How many of them share this machine's processors.
    fn on_this_machine(&self) -> usize {
        1
    }

    /// What this one has handed to sums so far.
    fn bytes_sent(&self) -> u64 {
        0
    }
}

impl Partners for Serial {}

#[derive(Clone, Copy)]
pub struct Processors<'a> {
    pub threads: &'a Threads,
    pub partners: &'a dyn Partners,
}

impl<'a> Processors<'a> {
    pub fn alone(threads: &'a Threads) -> Self {
        Self { threads, partners: &Serial }
    }

    /// Fails unless every process was given the same `job`: sums over different jobs would hang, or mix their models.
    pub fn ensure_same(&self, job: impl Fn() -> String) -> Result<()> {
        let ranks = self.partners.ranks();
        if ranks == 1 {
            return Ok(());
        }
        let mut hasher = DefaultHasher::new();
        job().hash(&mut hasher);
        let mut ones: [f32; 64] = std::array::from_fn(|bit| (hasher.finish() >> bit & 1) as f32);
        self.partners.sum(&mut ones)?;
        if ones.iter().all(|&count| count == 0.0 || count == ranks as f32) {
            return Ok(());
        }
        Err(Error::Refused("the ranks were given different picks or flags".into()))
    }
}
