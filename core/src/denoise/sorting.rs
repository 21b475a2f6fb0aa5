//! Sorting networks: they have no branches, so each lane of a vector sorts its own values.

use crate::Real;
use crate::lanes::{load, store};
use crate::simd::Lanes;
use fearless_simd::prelude::*;

#[inline(always)]
fn sort_2<S: Simd, V: SimdBase<S>>(a: V, b: V) -> (V, V) {
    (a.min(b), a.max(b))
}

#[inline(always)]
fn sort_3<S: Simd, V: SimdBase<S>>([a, b, c]: [V; 3]) -> [V; 3] {
    let (a, b) = sort_2(a, b);
    let (b, c) = sort_2(b, c);
    let (a, b) = sort_2(a, b);
    [a, b, c]
}

#[inline(always)]
fn sort_5<S: Simd, V: SimdBase<S>>([a, b, c, d, e]: [V; 5]) -> [V; 5] {
    let ((a, b), [c, d, e]) = (sort_2(a, b), sort_3([c, d, e]));
    let ((a, d), (b, e)) = (sort_2(a, d), sort_2(b, e));
    let ((a, c), (b, d)) = (sort_2(a, c), sort_2(b, d));
    let (b, c) = sort_2(b, c);
    [a, b, c, d, e]
}

/// Once rows and columns are sorted, the median is that of the antidiagonal. The compiler drops what is not used.
#[inline(always)]
pub(super) fn median_of_9<S: Simd, V: SimdBase<S>>([a, b, c]: [[V; 3]; 3]) -> V {
    let (a, b, c) = (sort_3(a), sort_3(b), sort_3(c));
    sort_3([sort_3([a[0], b[0], c[0]])[2], sort_3([a[1], b[1], c[1]])[1], sort_3([a[2], b[2], c[2]])[0]])[1]
}

/// Once rows and columns are sorted, the median is decided by the three longest antidiagonals.
#[inline(always)]
pub(super) fn median_of_25<S: Simd, V: SimdBase<S>>([a, b, c, d, e]: [[V; 5]; 5]) -> V {
    let (a, b, c, d, e) = (sort_5(a), sort_5(b), sort_5(c), sort_5(d), sort_5(e));
    let least = sort_5([a[0], b[0], c[0], d[0], e[0]]);
    let low = sort_5([a[1], b[1], c[1], d[1], e[1]]);
    let middle = sort_5([a[2], b[2], c[2], d[2], e[2]]);
    let high = sort_5([a[3], b[3], c[3], d[3], e[3]]);
    let most = sort_5([a[4], b[4], c[4], d[4], e[4]]);
    let below = least[3].max(low[2]).max(middle[1].max(high[0]));
    let above = low[4].min(middle[3]).min(high[2].min(most[1]));
    sort_3([below, sort_5([least[4], low[3], middle[2], high[1], most[0]])[2], above])[1]
}

/// Sorts any number of vectors, laid end to end, by Batcher's merge exchange.
#[inline(always)]
pub(super) fn sort_vectors<T: Real, S: Simd>(simd: S, vectors: &mut [T]) {
    // Distances count elements, not vectors; the lanes are a power of two, so the bits work the same.
    let (len, lanes) = (vectors.len(), Lanes::<T, S>::LEN);
    let top = len.next_power_of_two() / 2;
    let mut run = top;
    while run >= lanes {
        let (mut span, mut first, mut distance) = (top, 0, run);
        loop {
            let mut at = first;
            while at + distance < len {
                let (low, high) = sort_2(load(simd, vectors, at), load(simd, vectors, at + distance));
                store::<T, S>(low, vectors, at);
                store::<T, S>(high, vectors, at + distance);
                at += lanes;
                at += (at ^ first) & run;
            }
            if span == run {
                break;
            }
            (span, first, distance) = (span / 2, run, span - run);
        }
        run /= 2;
    }
}
