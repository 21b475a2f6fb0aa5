//! What the tests share.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use raytomo_core::{Error, Join, Need, Result, Scratch};

/// A buffer for `need`, full of bytes that read as NaN, so that nothing can rely on it being clear.
pub fn buffer(need: Need) -> Vec<u8> {
    vec![0xff; need.bytes()]
}

/// Runs `work` in exactly `need`, after checking that one byte less is refused with both sizes.
pub fn in_exact_memory<R>(need: Need, mut work: impl FnMut(Scratch<'_>) -> Result<R>) -> R {
    let mut bytes = buffer(need);
    let needed = bytes.len();
    let short = work(Scratch::new(&mut bytes[1..])).err();
    assert_eq!(short, Some(Error::ShortBuffer { needed, given: needed - 1 }));
    work(Scratch::new(&mut bytes)).unwrap()
}

/// Seeded numbers spread evenly over -1 to 1.
pub fn uniform(len: usize, seed: u64) -> Vec<f64> {
    let mut rng = SmallRng::seed_from_u64(seed);
    (0..len).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Real threads, as many as it says.
pub struct Threads(pub usize);

impl Join for Threads {
    fn threads(&self) -> usize {
        self.0
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        std::thread::scope(|scope| {
            scope.spawn(first);
            second();
        });
    }
}

/// The bytes of a public data file, from `RAYTOMO_DATA` or a folder `shared` beside the project. Says so where it is absent.
pub fn public_data(name: &str) -> Option<Vec<u8>> {
    let folder = std::env::var("RAYTOMO_DATA").unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared").into());
    std::fs::read(format!("{folder}/{name}"))
        .inspect_err(|_| eprintln!("skipped: no {name} among the public data"))
        .ok()
}
