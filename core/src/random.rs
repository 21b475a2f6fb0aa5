//! Repeatable random numbers for probes and tests of operators.

/// The same well-mixed bits for the same key (SplitMix64's output function).
pub(crate) fn hash(key: u64) -> u64 {
    let mut bits = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Fills `values` with normal numbers of unit variance, by Box and Muller's method.
pub(crate) fn fill_normal(values: &mut [f64], seed: u64) {
    use num_traits::Float;
    let stream = hash(seed);
    for (index, value) in values.iter_mut().enumerate() {
        let bits = hash(stream.wrapping_add(index as u64));
        let [size, turn] =
            [(bits >> 32) as u32, bits as u32].map(|half| (f64::from(half) + 0.5) / (1_u64 << 32) as f64);
        *value = Float::sqrt(-2.0 * Float::ln(size)) * Float::cos(core::f64::consts::TAU * turn);
    }
}

/// Fills `values` with numbers spread evenly over -1 to 1.
pub(crate) fn fill_uniform<T: crate::Real>(values: &mut [T], seed: u64) {
    let stream = hash(seed);
    for (index, value) in values.iter_mut().enumerate() {
        let bits = hash(stream.wrapping_add(index as u64)) >> 40;
        *value = T::of_index(bits as usize) * T::of(2.0 / (1 << 24) as f64) - T::one();
    }
}

/// A repeatable series of numbers.
pub(crate) struct Stream(u64);

impl Stream {
    pub(crate) fn new(seed: u64) -> Self {
        Self(hash(seed))
    }

    /// The next one, spread evenly from 0 up to 1.
    pub(crate) fn uniform(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(1);
        (hash(self.0) >> 40) as f32 / (1 << 24) as f32
    }
}
