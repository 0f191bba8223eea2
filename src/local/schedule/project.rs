//! Tasks in modes, the precedences between them, and the resources that they take.

use smallvec::SmallVec;

use crate::local::choices::Choice;
use crate::local::graph::NodeId;
use crate::structure::Matrix;

#[derive(Clone, Copy)]
pub struct Use {
    pub resource: usize,
    /// Its number among all uses of the resource.
    pub seat: usize,
    /// From the task's start.
    pub offset: f64,
    /// Positive, as the demand is.
    pub duration: f64,
    pub demand: f64,
}

#[derive(Clone)]
pub struct Mode {
    /// The earliest start and the latest.
    pub release: f64,
    pub deadline: f64,
    /// The makespan is at least this much after the start.
    pub delivery: f64,
    pub uses: SmallVec<[Use; 1]>,
}

pub struct Task {
    pub input: NodeId,
    /// The task starts this much after its input says.
    pub shift: f64,
    pub choice: usize,
    /// By mode of the choice.
    pub modes: Vec<Mode>,
    /// Indices of precedences.
    pub earlier: Vec<usize>,
    pub later: Vec<usize>,
}

/// Together they have no cycle.
pub struct Precedence {
    pub earlier: usize,
    pub later: usize,
    /// By the modes of the two: from start to start, and never negative.
    pub lags: Matrix<f64>,
}

pub struct Resource {
    pub choice: usize,
    /// By mode of the choice. `None` where it takes one task at a time.
    pub capacities: Option<Vec<f64>>,
    /// What fixed tasks take: starts, ends and demands, sorted.
    pub calendar: Vec<(f64, f64, f64)>,
    pub seats: usize,
    /// By the seats of two uses in a row: from start to start, where that can be more than the first one's duration.
    pub gaps: Option<Matrix<f64>>,
}

impl Resource {
    #[inline]
    pub fn gap(&self, first: &Use, second: &Use) -> f64 {
        self.gaps.as_ref().map_or(first.duration, |gaps| gaps[(first.seat, second.seat)])
    }
}

pub struct Project {
    pub tasks: Vec<Task>,
    /// The first has no input.
    pub choices: Vec<Choice>,
    pub precedences: Vec<Precedence>,
    pub resources: Vec<Resource>,
    /// What a unit of the makespan costs, if the starts have no other part in the cost.
    pub makespan_weight: Option<f64>,
    /// The requirements that every schedule keeps, unless it is late.
    pub kept: Vec<NodeId>,
}

impl Project {
    /// The modes are by choice.
    #[inline]
    pub fn mode(&self, task: usize, modes: &[usize]) -> &Mode {
        &self.tasks[task].modes[modes[self.tasks[task].choice]]
    }

    #[inline]
    pub fn lag(&self, precedence: usize, modes: &[usize]) -> f64 {
        let Precedence { earlier, later, ref lags } = self.precedences[precedence];
        lags[(modes[self.tasks[earlier].choice], modes[self.tasks[later].choice])]
    }

    /// The tasks by a key, except that each comes after those that it waits for.
    pub fn order_by(&self, key: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut pending: Vec<(f64, usize)> = (0..self.tasks.len()).map(|task| (key(task), task)).collect();
        pending.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        let (mut order, mut is_placed) = (Vec::with_capacity(pending.len()), vec![false; pending.len()]);
        while let Some(&(_, task)) = pending.last() {
            let mut earlier = self.tasks[task].earlier.iter().map(|&it| self.precedences[it].earlier);
            match earlier.find(|&it| !is_placed[it]) {
                Some(awaited) => pending.push((0.0, awaited)),
                None => order
                    .extend(pending.pop().map(|it| it.1).filter(|&it| !std::mem::replace(&mut is_placed[it], true))),
            }
        }
        order
    }

    /// By task: the least time from its start to the end of all that waits for it.
    pub fn tails(&self, modes: &[usize]) -> Vec<f64> {
        let mut tails = vec![0.0; self.tasks.len()];
        for task in self.order_by(|_| 0.0).into_iter().rev() {
            let after =
                self.tasks[task].later.iter().map(|&it| self.lag(it, modes) + tails[self.precedences[it].later]);
            tails[task] = after.fold(self.mode(task, modes).length(), f64::max);
        }
        tails
    }

    /// By choice: modes that are short, on resources that have little to do so far.
    pub fn balanced_modes(&self, order: &[usize]) -> Vec<usize> {
        let (mut modes, mut loads) = (vec![0; self.choices.len()], vec![0.0; self.resources.len()]);
        for resource in &self.resources {
            modes[resource.choice] = self.choices[resource.choice].mode_count() - 1;
        }
        for (count, task) in order.iter().map(|&task| &self.tasks[task]).enumerate() {
            let mean = loads.iter().sum::<f64>() / loads.len() as f64 * f64::from(count > 0);
            let burden =
                |mode: &Mode| mode.uses.iter().map(|it| self.work(it) + 0.2 * (loads[it.resource] - mean)).sum::<f64>();
            let burdens =
                task.modes.iter().map(|mode| if mode.release > mode.deadline { f64::MAX } else { burden(mode) });
            modes[task.choice] = burdens.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |it| it.0);
            task.modes[modes[task.choice]].uses.iter().for_each(|it| loads[it.resource] += self.work(it));
        }
        modes
    }

    /// How long it would take all of its resource.
    pub fn work(&self, it: &Use) -> f64 {
        let capacity = self.resources[it.resource].capacities.as_ref().and_then(|all| all.last());
        capacity.map_or(it.duration, |capacity| it.duration * it.demand / capacity.max(1.0))
    }
}

impl Mode {
    pub fn length(&self) -> f64 {
        self.uses.iter().map(|it| it.offset + it.duration).fold(0.0, f64::max)
    }
}
