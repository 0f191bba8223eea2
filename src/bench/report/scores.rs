//! The scores of the MiniZinc Challenge. `docs/benchmarking.md` gives the formulas.

use std::collections::{BTreeMap, BTreeSet};

use crate::bench::faults::Judged;
use crate::bench::record::{Check, Class, Goal, Objective, Solution, Solver, seconds};

/// The runs of a class on one instance with one seed, in the order of the solvers' names.
pub type Contest<'a> = Vec<&'a Judged<'a>>;

/// The scores of one class.
pub struct Ranking<'a> {
    pub class: Class,
    /// Those that every solver of the class has run.
    pub contests: Vec<Contest<'a>>,
    left_out: usize,
    /// The best first.
    pub standings: Vec<Standing<'a>>,
}

pub struct Standing<'a> {
    pub solver: &'a Solver,
    pub runs: Vec<&'a Judged<'a>>,
    pub complete: f64,
    pub incomplete: f64,
    pub area: f64,
}

#[derive(Clone, Copy)]
pub struct Clock {
    pub limit_ms: u64,
    pub is_exact: bool,
}

/// Whether proofs of optimality count. If not, neither does the time that a solver spent on one.
#[derive(Clone, Copy, PartialEq)]
enum Proofs {
    Count,
    Ignore,
}

pub fn rank<'a>(runs: &'a [Judged<'a>], clock: Clock) -> Vec<Ranking<'a>> {
    let mut classes = BTreeMap::<Class, BTreeMap<(&str, u32), Contest>>::new();
    for run in runs {
        let (instance, class, seed, _) = run.record.key();
        classes.entry(class).or_default().entry((instance, seed)).or_default().push(run);
    }
    classes.into_iter().map(|(class, contests)| Ranking::new(class, contests.into_values().collect(), clock)).collect()
}

impl<'a> Ranking<'a> {
    fn new(class: Class, mut contests: Vec<Contest<'a>>, clock: Clock) -> Self {
        let names: BTreeSet<_> = contests.iter().flatten().map(|run| &run.record.solver.name).collect();
        let (solvers, begun) = (names.len(), contests.len());
        contests.retain(|contest| contest.len() == solvers);

        let standing = |(position, first): (usize, &&'a Judged<'a>)| {
            let total = |score: &dyn Fn(&Judged, &Contest) -> f64| {
                contests.iter().fold(0.0, |sum, contest| sum + score(contest[position], contest))
            };
            Standing {
                solver: &first.record.solver,
                runs: contests.iter().map(|contest| contest[position]).collect(),
                complete: total(&|run, contest| borda(run, contest, Proofs::Count, clock)),
                incomplete: total(&|run, contest| borda(run, contest, Proofs::Ignore, clock)),
                area: total(&|run, contest| area(run, contest, clock.limit_ms)),
            }
        };
        let mut standings: Vec<_> = contests.iter().take(1).flatten().enumerate().map(standing).collect();
        standings.sort_by(|a, b| b.complete.total_cmp(&a.complete));
        Self { class, left_out: begun - contests.len(), contests, standings }
    }

    pub fn coverage(&self) -> String {
        let scored = format!("Instances scored, once for each seed: {}.", self.contests.len());
        match self.left_out {
            0 => scored,
            count => format!("{scored} Left out until every solver has run them: {count}."),
        }
    }
}

impl Standing<'_> {
    pub fn count(&self, is_counted: impl Fn(&Judged) -> bool) -> usize {
        self.runs.iter().filter(|run| is_counted(run)).count()
    }

    pub fn unchecked(&self) -> usize {
        self.count(|run| matches!(run.record.check, Some(Check::Unchecked(_))))
    }
}

impl Clock {
    pub fn unit(self) -> &'static str {
        if self.is_exact { "milliseconds" } else { "whole seconds" }
    }

    fn time_used(self, run: &Judged) -> f64 {
        // A run that crashed or ran out of memory gains nothing by having ended early.
        let has_died = run.record.failure.is_some() && !run.is_closed();
        let time_ms = if has_died { self.limit_ms } else { run.record.time_ms };
        (if self.is_exact { time_ms } else { time_ms / 1000 }) as f64
    }
}

fn borda(run: &Judged, contest: &Contest, proofs: Proofs, clock: Clock) -> f64 {
    let points_against = |rival: &Judged| {
        if !run.is_solved() {
            return 0.0;
        }
        match (is_better(run, rival, proofs), is_better(rival, run, proofs)) {
            (true, false) => 1.0,
            (false, true) => 0.0,
            _ if proofs == Proofs::Ignore && run.record.goal != Some(Goal::Satisfy) => 0.5,
            _ => {
                let (ours, theirs) = (clock.time_used(run), clock.time_used(rival));
                if ours + theirs == 0.0 { 0.5 } else { theirs / (ours + theirs) }
            }
        }
    };
    contest.iter().filter(|rival| !std::ptr::eq(**rival, run)).map(|rival| points_against(rival)).sum()
}

fn is_better(run: &Judged, rival: &Judged, proofs: Proofs) -> bool {
    let proves_more = proofs == Proofs::Count && run.is_closed() && !rival.is_closed();
    run.is_solved() && (!rival.is_solved() || proves_more || run.record.outdoes(rival.record))
}

/// In seconds: the integral of a penalty that is 1 without an answer, from 0.75 down to 0.25 as the solutions
/// improve, and 0 once the instance is closed.
fn area(run: &Judged, contest: &Contest, limit_ms: u64) -> f64 {
    let end = seconds(if run.is_closed() { run.record.time_ms } else { limit_ms });
    let (Some(goal), steps @ [first, ..]) = (run.record.goal, valid_solutions(run)) else { return end };

    let objectives = || contest.iter().flat_map(|run| valid_solutions(run)).filter_map(|found| found.objective);
    let best = objectives().reduce(|best, other| if goal.prefers(other, best) { other } else { best });
    let worst = objectives().reduce(|worst, other| if goal.prefers(worst, other) { other } else { worst });
    // From 0 for the best objective to 1 for the worst, or for an absent one.
    let shortfall = |objective: Option<Objective>| match (objective, best.zip(worst)) {
        (Some(objective), Some((best, worst))) if !best.is_near(worst) => {
            objective.distance(best) / worst.distance(best)
        }
        (None, Some(_)) => 1.0,
        _ => 0.0,
    };
    let step_ends = steps[1..].iter().map(|step| seconds(step.time_ms)).chain([end]);
    let step_area =
        |(step, end): (&Solution, f64)| (0.25 + 0.5 * shortfall(step.objective)) * (end - seconds(step.time_ms));
    seconds(first.time_ms) + steps.iter().zip(step_ends).map(step_area).sum::<f64>()
}

fn valid_solutions<'a>(run: &Judged<'a>) -> &'a [Solution] {
    if run.is_solved() { &run.record.solutions } else { &[] }
}
