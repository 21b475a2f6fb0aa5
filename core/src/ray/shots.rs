//! Pairs sorted into shots, and shots dealt among threads.

use super::Acquisition;
use crate::join::fork;
use crate::{Join, Need, Result, Scratch};
use bytemuck::{Pod, Zeroable};

/// One pair's ray.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Ray {
    pub(crate) time: f64,
    /// The pair's place in the caller's order.
    pub(crate) pair: u32,
    pub(crate) source: u32,
    pub(crate) receiver: u32,
    /// Its share of its shot's room in the Jacobian.
    pub(crate) room: u32,
    /// Where its blocks start in the Jacobian, and how many it has.
    pub(crate) start: u32,
    pub(crate) len: u32,
}

pub(crate) fn same_shot(a: &Ray, b: &Ray) -> bool {
    a.source == b.source
}

fn sort(rays: &mut [Ray]) {
    let key = |ray: &Ray| (ray.source, ray.receiver, ray.pair);
    if crate::COMPLETE {
        return rays.sort_unstable_by_key(key);
    }
    // A microcontroller has few rays, and insertion takes a tenth of the code.
    for mut at in 1..rays.len() {
        while at > 0 && key(&rays[at]) < key(&rays[at - 1]) {
            rays.swap(at, at - 1);
            at -= 1;
        }
    }
}

/// The pairs, sorted by source. With `reciprocal`, receivers serve as the sources where they are fewer.
pub(crate) fn sort_into_shots<'a>(
    acquisition: &Acquisition<'_>,
    reciprocal: bool,
    scratch: &mut Scratch<'a>,
) -> Result<&'a mut [Ray]> {
    let rays = scratch.take::<Ray>(acquisition.pairs.len())?;
    let mut sort_by_end = |end: usize| {
        for (pair, (ray, ends)) in rays.iter_mut().zip(acquisition.pairs).enumerate() {
            (ray.pair, ray.source, ray.receiver) = (pair as u32, ends[end], ends[1 - end]);
        }
        sort(rays);
        rays.chunk_by(same_shot).count()
    };
    let receivers = if reciprocal { sort_by_end(1) } else { usize::MAX };
    if sort_by_end(0) > receivers {
        sort_by_end(1);
    }
    Ok(rays)
}

/// What one thread does with its run of whole shots, their room in the Jacobian, and its own workspace.
pub(crate) type Task<'t, B> = dyn Fn(&mut [Ray], &mut [B], Scratch<'_>) -> Result<()> + Sync + 't;

/// Halves the shots among `threads` threads, each of which gets `each` of `scratch`.
pub(crate) fn deal<B: Send>(
    join: &dyn Join,
    (threads, each): (usize, Need),
    rays: &mut [Ray],
    blocks: &mut [B],
    mut scratch: Scratch<'_>,
    task: &Task<'_, B>,
) -> Result<()> {
    let first_threads = threads / 2;
    let Some(middle) = rays.get(rays.len() / threads.max(1) * first_threads).filter(|_| threads > 1) else {
        return task(rays, blocks, scratch);
    };
    let cut = rays.partition_point(|ray| ray.source < middle.source);
    let (first_rays, rest_rays) = rays.split_at_mut(cut);
    let (first_blocks, rest_blocks) = blocks.split_at_mut(first_rays.iter().map(|ray| ray.room as usize).sum());
    let first_scratch = scratch.split(each.times(first_threads))?;
    fork(
        join,
        || deal(join, (first_threads, each), first_rays, first_blocks, first_scratch, task),
        || deal(join, (threads - first_threads, each), rest_rays, rest_blocks, scratch, task),
    )
}
