//! Tabu search for the job shop. A move takes a task of a critical block to one end of it, and is judged by heads and
//! tails without being made (Balas and Vazacopoulos, "Guided local search with shifting bottleneck for job shop
//! scheduling", 1998). An order that a move reverses is tabu for a while.

use fastrand::Rng;
use smallvec::SmallVec;

/// The steps without a new best after which it returns to the best. More explore further from it.
const PATIENCE: u64 = 10_000;
/// The shortest time that an order is tabu.
const TENURE: u64 = 4;

/// A task. All numbers are small enough to be added up.
#[derive(Clone, Debug, Default)]
pub struct Operation {
    pub machine: usize,
    /// Positive.
    pub duration: i64,
    pub release: i64,
    /// The makespan is at least this much after its start.
    pub delivery: i64,
    /// The tasks that start at least so long after it does, which is no less than its duration.
    pub successors: SmallVec<[(usize, i64); 1]>,
}

/// On a machine, the task at one place goes to another.
#[derive(Clone, Copy)]
struct Move {
    machine: usize,
    from: usize,
    to: usize,
}

/// The best schedule so far.
struct Best {
    makespan: i64,
    sequences: Vec<Vec<usize>>,
    /// The step at which the search last was there.
    visited_at: u64,
}

pub struct JobShop {
    operations: Vec<Operation>,
    predecessors: Vec<SmallVec<[(usize, i64); 1]>>,
    /// By machine.
    sequences: Vec<Vec<usize>>,
    /// By task: its place in its sequence, and in its first sequence.
    places: Vec<usize>,
    numbers: Vec<usize>,
    /// By task: its earliest start, and the least time from there to the end.
    heads: Vec<i64>,
    tails: Vec<i64>,
    /// The tasks, each after all that it waits for.
    order: Vec<usize>,
    makespan: i64,
    /// By task and the number of another on its machine: the step from which it may again come before that one.
    tabu_until: Vec<Vec<u64>>,
    steps: u64,
    best: Best,
}

impl JobShop {
    /// Starts from the order of these times, under which each task comes before its successors.
    pub fn new(operations: Vec<Operation>, starts: &[i64]) -> Self {
        let count = operations.len();
        let mut predecessors = vec![SmallVec::new(); count];
        let mut sequences = vec![Vec::new(); operations.iter().map(|it| it.machine + 1).max().unwrap_or(0)];
        for (task, operation) in operations.iter().enumerate() {
            operation.successors.iter().for_each(|&(next, lag)| predecessors[next].push((task, lag)));
            sequences[operation.machine].push(task);
        }
        sequences.iter_mut().for_each(|sequence| sequence.sort_by_key(|&task| starts[task]));
        let mut this = Self {
            tabu_until: operations.iter().map(|it| vec![0; sequences[it.machine].len()]).collect(),
            best: Best { makespan: i64::MAX, sequences: sequences.clone(), visited_at: 0 },
            operations,
            predecessors,
            sequences,
            places: vec![0; count],
            numbers: Vec::new(),
            heads: vec![0; count],
            tails: vec![0; count],
            order: Vec::new(),
            makespan: 0,
            steps: 0,
        };
        this.return_to_best();
        (this.numbers, this.best.makespan) = (this.places.clone(), this.makespan);
        this
    }

    pub fn best_makespan(&self) -> i64 {
        self.best.makespan
    }

    /// By task.
    pub fn best_starts(&mut self) -> &[i64] {
        self.return_to_best();
        &self.heads
    }

    fn return_to_best(&mut self) {
        self.sequences.clone_from(&self.best.sequences);
        self.best.visited_at = self.steps;
        self.sequences.iter().flat_map(|it| it.iter().enumerate()).for_each(|(place, &task)| self.places[task] = place);
        self.schedule();
    }

    /// On its machine.
    fn neighbour(&self, task: usize, offset: isize) -> Option<usize> {
        self.sequences[self.operations[task].machine].get(self.places[task].checked_add_signed(offset)?).copied()
    }

    fn end(&self, task: usize) -> i64 {
        self.heads[task] + self.operations[task].duration
    }

    /// The head that a task would have without its machine.
    fn job_head(&self, task: usize) -> i64 {
        self.predecessors[task]
            .iter()
            .map(|&(it, lag)| self.heads[it] + lag)
            .fold(self.operations[task].release, i64::max)
    }

    fn job_tail(&self, task: usize) -> i64 {
        let Operation { successors, delivery, .. } = &self.operations[task];
        successors.iter().map(|&(it, lag)| self.tails[it] + lag).fold(*delivery, i64::max)
    }

    fn schedule(&mut self) {
        let tasks = 0..self.operations.len();
        let mut waits: Vec<usize> =
            tasks.clone().map(|it| self.predecessors[it].len() + usize::from(self.places[it] > 0)).collect();
        self.order.clear();
        self.order.extend(tasks.clone().filter(|&task| waits[task] == 0));
        for index in tasks {
            let task = self.order[index];
            self.heads[task] = self.job_head(task).max(self.neighbour(task, -1).map_or(i64::MIN, |it| self.end(it)));
            for next in self.operations[task].successors.iter().map(|it| it.0).chain(self.neighbour(task, 1)) {
                waits[next] -= 1;
                self.order.extend((waits[next] == 0).then_some(next));
            }
        }
        self.makespan = i64::MIN;
        for &task in self.order.iter().rev() {
            let on_machine =
                self.neighbour(task, 1).map_or(i64::MIN, |it| self.operations[task].duration + self.tails[it]);
            self.tails[task] = self.job_tail(task).max(on_machine);
            self.makespan = self.makespan.max(self.heads[task] + self.tails[task]);
        }
    }

    fn critical_path(&self, rng: &mut Rng) -> Vec<usize> {
        let is_first = |&task: &usize| {
            self.heads[task] == self.operations[task].release && self.heads[task] + self.tails[task] == self.makespan
        };
        let first = rng.choice((0..self.heads.len()).filter(is_first).collect::<Vec<_>>());
        let next = |&task: &usize| {
            let Operation { successors, duration, .. } = &self.operations[task];
            let arcs = successors.iter().copied().chain(self.neighbour(task, 1).map(|next| (next, *duration)));
            let critical = arcs.filter(|&(next, lag)| self.tails[next] + lag == self.tails[task]);
            rng.choice(critical.map(|arc| arc.0).collect::<SmallVec<[usize; 2]>>())
        };
        std::iter::successors(first, next).collect()
    }

    /// The tasks that a move passes.
    fn passed(&self, Move { machine, from, to }: Move) -> &[usize] {
        if from < to { &self.sequences[machine][from + 1..=to] } else { &self.sequences[machine][to..from] }
    }

    /// Whether it cannot close a cycle: a path to a task makes the tail longer, and one from it makes the head later.
    fn is_safe(&self, Move { machine, from, to }: Move) -> bool {
        let [task, last] = [from, to].map(|place| self.sequences[machine][place]);
        match from < to {
            true => {
                self.operations[task].successors.iter().all(|&(it, _)| it != last && self.tails[it] <= self.tails[last])
            }
            false => self.predecessors[task].iter().all(|&(it, _)| it != last && self.end(it) <= self.end(last)),
        }
    }

    /// The longest path through the tasks that it would reorder.
    fn estimate(&self, change: Move) -> i64 {
        let (sequence, passed) = (&self.sequences[change.machine], self.passed(change));
        let (low, high, moved) = (change.from.min(change.to), change.from.max(change.to), [sequence[change.from]]);
        let tasks = if change.from < change.to { passed.iter().chain(&moved) } else { moved.iter().chain(passed) };
        let (mut free, mut longest) =
            (low.checked_sub(1).map_or(i64::MIN, |place| self.end(sequence[place])), i64::MIN);
        for &task in tasks {
            let head = free.max(self.job_head(task));
            (free, longest) = (head + self.operations[task].duration, longest.max(head + self.job_tail(task)));
        }
        longest.max(sequence.get(high + 1).map_or(i64::MIN, |&next| free + self.tails[next]))
    }

    /// The pairs of tasks that a move reverses, in their order before it.
    fn reversed(&self, change: Move) -> impl Iterator<Item = (usize, usize)> + '_ {
        let task = self.sequences[change.machine][change.from];
        self.passed(change)
            .iter()
            .map(move |&other| if change.from < change.to { (task, other) } else { (other, task) })
    }

    /// Makes one move, and returns the ticks that it took.
    pub fn step(&mut self, rng: &mut Rng) -> usize {
        self.steps += 1;
        let (mut moves, mut work) = (Vec::new(), 2 * self.operations.len());
        for block in self.critical_path(rng).chunk_by(|&a, &b| self.neighbour(a, 1) == Some(b)) {
            let (machine, first) = (self.operations[block[0]].machine, self.places[block[0]]);
            let last = first + block.len() - 1;
            moves.extend((first..last).map(|from| Move { machine, from, to: last }));
            moves.extend((first + 1..=last).filter(|_| block.len() > 2).map(|from| Move { machine, from, to: first }));
            work += block.len() * block.len() / 2;
        }
        moves.retain(|&change| self.is_safe(change));
        rng.shuffle(&mut moves);
        let rank = |&change: &Move| {
            let is_tabu = self.reversed(change).any(|(a, b)| self.tabu_until[b][self.numbers[a]] > self.steps);
            Some(self.estimate(change))
                .filter(|&estimate| !is_tabu || estimate < self.best.makespan)
                .unwrap_or(i64::MAX)
        };
        let Some(change) = moves.into_iter().min_by_key(rank) else { return work };
        let until = self.steps + TENURE + rng.u64(..=2 * TENURE);
        for (a, b) in self.reversed(change).collect::<Vec<_>>() {
            self.tabu_until[a][self.numbers[b]] = until;
        }
        let sequence = &mut self.sequences[change.machine];
        let task = sequence.remove(change.from);
        sequence.insert(change.to, task);
        sequence.iter().enumerate().for_each(|(place, &task)| self.places[task] = place);
        self.schedule();
        if self.makespan < self.best.makespan {
            self.best = Best { makespan: self.makespan, sequences: self.sequences.clone(), visited_at: self.steps };
        } else if self.steps > self.best.visited_at + PATIENCE {
            self.return_to_best();
        }
        work
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn schedules_are_feasible_and_get_shorter() {
        let mut improved = 0;
        for seed in 0..200 {
            let (rng, count) = (&mut Rng::with_seed(seed), 14);
            let operation = |task: usize| {
                let duration = rng.i64(1..9);
                let later = (task + 1..count).filter(|_| rng.u8(..8) == 0).collect::<Vec<_>>();
                let successors = later.into_iter().map(|next| (next, duration + rng.i64(0..2))).collect();
                Operation {
                    machine: rng.usize(..3),
                    duration,
                    release: rng.i64(-3..9),
                    delivery: rng.i64(0..12),
                    successors,
                }
            };
            let operations: Vec<Operation> = (0..count).map(operation).collect();
            let mut shop = JobShop::new(operations.clone(), &Vec::from_iter(0..count as i64));
            let first = shop.best_makespan();
            (0..200).for_each(|_| _ = shop.step(rng));
            let (makespan, starts) = (shop.best_makespan(), shop.best_starts());
            assert_eq!(operations.iter().zip(starts).map(|(it, start)| start + it.delivery).max(), Some(makespan));
            for (task, it) in operations.iter().enumerate() {
                let is_apart = |other: usize| !(starts[task]..starts[task] + it.duration).contains(&starts[other]);
                assert!(
                    starts[task] >= it.release
                        && it.successors.iter().all(|&(next, lag)| starts[task] + lag <= starts[next])
                );
                assert!(
                    (0..count).filter(|&other| other != task && operations[other].machine == it.machine).all(is_apart)
                );
            }
            improved += usize::from(makespan < first);
        }
        assert!(improved > 150, "{improved}");
    }
}
