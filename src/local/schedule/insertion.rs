//! A first schedule for a shop: one job after another, each task in the first gap that it fits.

use fastrand::Rng;
use petgraph::unionfind::UnionFind;

use super::project::{Mode, Project};

/// The first start from the head on among the busy times of a machine, and the place there.
fn first_gap(head: f64, mode: &Mode, busy: &[Vec<(f64, f64)>]) -> (f64, usize) {
    let Some(it) = mode.uses.first() else { return (head, 0) };
    let (mut start, mut place) = (head, busy[it.resource].partition_point(|other| other.1 <= head));
    while let Some(other) = busy[it.resource].get(place).filter(|other| other.0 < start + it.duration) {
        (start, place) = (other.1, place + 1);
    }
    (start, place)
}

/// The starts by task, and the modes by choice. A job is a set of tasks that precedences join.
pub fn insert_jobs(project: &Project, rng: &mut Rng) -> (Vec<f64>, Vec<usize>) {
    let mut jobs = UnionFind::<usize>::new(project.tasks.len());
    project.precedences.iter().for_each(|it| _ = jobs.union(it.earlier, it.later));
    let (mut starts, mut modes) = (vec![0.0; project.tasks.len()], vec![0; project.choices.len()]);
    let (tails, ranks): (_, Vec<u32>) = (project.tails(&modes), starts.iter().map(|_| rng.u32(..)).collect());
    let mut order = project.order_by(|task| -tails[task]);
    order.sort_by_key(|&task| ranks[jobs.find(task)]);
    let mut busy = vec![Vec::new(); project.resources.len()];
    for (task, own) in order.into_iter().map(|task| (task, &project.tasks[task])) {
        let mut best = (f64::MAX, 0, (0.0, 0));
        for (index, mode) in own.modes.iter().enumerate() {
            modes[own.choice] = index;
            let heads = own.earlier.iter().map(|&it| starts[project.precedences[it].earlier] + project.lag(it, &modes));
            let gap = first_gap(heads.fold(mode.release, f64::max), mode, &busy);
            // A long mode also keeps others waiting.
            let rank = gap.0 + 2.0 * mode.length() + (gap.0 - mode.deadline).max(0.0);
            best = if rank < best.0 { (rank, index, gap) } else { best };
        }
        let (_, index, (start, place)) = best;
        (modes[own.choice], starts[task]) = (index, start);
        own.modes[index].uses.iter().for_each(|it| busy[it.resource].insert(place, (start, start + it.duration)));
    }
    (starts, modes)
}
