//! One machine that always runs the most urgent job, and interrupts it for a more urgent one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Work on one machine, which may be interrupted.
pub struct Job<K> {
    pub release: i128,
    pub length: i128,
    /// The least goes first.
    pub key: K,
}

/// The pieces in which the jobs run: each with its job's index, its start and its end.
pub fn preemptive_schedule<K: Ord>(jobs: &[Job<K>]) -> Vec<(usize, i128, i128)> {
    let mut waiting: Vec<usize> = (0..jobs.len()).filter(|&job| jobs[job].length > 0).collect();
    waiting.sort_by_key(|&job| Reverse(jobs[job].release));
    let (mut ready, mut pieces, mut now) = (BinaryHeap::new(), Vec::new(), i128::MIN);
    loop {
        while let Some(job) = waiting.pop_if(|job| jobs[*job].release <= now) {
            ready.push(Reverse((&jobs[job].key, job, jobs[job].length)));
        }
        let next_release = waiting.last().map(|&job| jobs[job].release);
        match (ready.pop(), next_release) {
            (None, None) => return pieces,
            (None, Some(release)) => now = release,
            (Some(Reverse((key, job, left))), _) => {
                let end = next_release.unwrap_or(i128::MAX).min(now + left);
                ready.extend((end < now + left).then(|| Reverse((key, job, now + left - end))));
                pieces.push((job, now, end));
                now = end;
            }
        }
    }
}
