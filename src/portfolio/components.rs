//! Independent parts are solved apart, where one search would multiply their trees. Each that closes soon has its
//! integers fixed (Gamrath, Koch, Martin, Miltenberger and Weninger, "Progress in presolving for mixed integer
//! programming", 2015).

use super::{Overflow, presolved, search};
use crate::exchange::{Budget, Ending, LastSolution, Listener, Statistics};
use crate::model::{Assignment, IntSet, Model, Sense, Tolerances, VarId, float_of, key_of};
use crate::search::Options;
use crate::strategies::SubModels;
use crate::structure::components::{Components, find};

/// The whole gets this much work first, which ends an easy model and gives another its first solutions.
const FIRST_TICKS: u64 = 5_000_000;
/// The parts are taken from the smallest on, until one takes more than this for each larger part, of which so many
/// count. The work on that one is lost.
const PART_TICKS: u64 = 15_000_000;
const MAX_LARGER_PARTS: usize = 4;
/// A part gets that much less as it is smaller than the largest, which decides the time, but at least this.
const MIN_PART_TICKS: u64 = 1_000_000;

/// One optimal solution is wanted.
pub fn solve(model: &Model, options: &Options, listener: &dyn Listener) -> Result<(Ending, Statistics), Overflow> {
    let is_free = options.method.or(model.plan.method).is_none() && model.plan.cubes.is_empty();
    let is_nested = options.parameters.sub_model_ticks == 0;
    let Some(components) = (is_free && !is_nested).then(|| find(model)).flatten() else {
        return search(model, options, listener);
    };
    let alone = &Options { threads: 1, ..options.clone() };
    let budget = Budget::new(FIRST_TICKS + 20 * SubModels::overhead(model), listener);
    let (ending, earlier) = search(model, alone, &budget)?;
    if ending != Ending::Stopped || listener.should_stop() {
        return Ok((ending, earlier));
    }
    listener.on_structure(&format!("{} independent parts", components.parts.len()));
    let Some((rest, loss)) = settle(model, &components, alone, listener)? else {
        return Ok((Ending::Exhausted, earlier));
    };
    // What the parts have lost is taken from the gap. It is small beside that, unless their costs cancel.
    let magnitude = |bound: i64| {
        model.objective.as_ref().map_or(1.0, |it| bound_on_magnitude(model.as_float(it.var, bound), it.sense))
    };
    let share = loss / earlier.objective_bound.map_or(1.0, magnitude);
    let gap = model.tolerances.gap - share;
    let (rest, loss) = if gap >= share {
        (Model { tolerances: Tolerances { gap, ..rest.tolerances }, ..rest }, loss)
    } else {
        (model.clone(), 0.0)
    };
    let relay = Loosening { model, loss, earlier, listener };
    search(&rest, options, &relay).map(|(ending, statistics)| (ending, relay.overall(&statistics)))
}

/// What a gap is relative to, at least, for an objective with this bound.
fn bound_on_magnitude(bound: f64, sense: Sense) -> f64 {
    if sense == Sense::Minimize { bound } else { -bound }.max(1.0)
}

/// The model with the integers of the closed parts fixed, and by how much that may raise a float's optimum. `None` if a
/// part has no solution.
fn settle(
    model: &Model,
    components: &Components,
    options: &Options,
    listener: &dyn Listener,
) -> Result<Option<(Model, f64)>, Overflow> {
    let (mut rest, mut loss, mut slack) = (model.clone(), 0.0, components.slack);
    let should_stop = || listener.should_stop();
    let largest = components.parts.last().map_or(1, |it| it.integers.max(1));
    for (component, larger) in components.parts.iter().zip((1..components.parts.len()).rev()) {
        let ((part, originals), last) = (component.extract(model), LastSolution::new(&should_stop));
        let (part, cost) =
            (Model { tolerances: Tolerances { gap: 1e-11, ..part.tolerances }, ..part }, originals.len());
        let ticks = PART_TICKS * (larger.min(MAX_LARGER_PARTS) * component.integers) as u64 / largest as u64;
        let budget = Budget::new(MIN_PART_TICKS + ticks, &last);
        let (ending, statistics) = presolved::solve(&part, options, &budget)?;
        listener.on_work("independent parts", budget.spent(), false);
        let number = |value: i64| part.as_float(VarId::new(cost), value);
        match (ending, last.take(), statistics.objective_bound) {
            (Ending::Exhausted, None, _) => return Ok(None),
            (Ending::Exhausted, Some(best), Some(bound)) => {
                loss += (number(best.0[cost]) - number(bound)).max(0.0);
                slack += (number(bound) - component.least_cost(model)).min(f64::MAX);
                for (var, &value) in originals.iter().zip(&best.0).filter(|it| !model.is_float(*it.0)) {
                    rest.variables[var.index()].domain = IntSet::range(value, value);
                }
            }
            _ => break,
        }
    }
    // Where the objective's own bound may bind, the best of each part need not be part of any solution.
    Ok(Some(if slack >= 0.0 { (rest, loss) } else { (model.clone(), 0.0) }))
}

/// Makes the two searches look like one, whose bounds hold for the whole model.
struct Loosening<'a> {
    model: &'a Model,
    loss: f64,
    earlier: Statistics,
    listener: &'a dyn Listener,
}

impl Loosening<'_> {
    fn overall(&self, statistics: &Statistics) -> Statistics {
        let sign = if self.model.objective.as_ref().is_some_and(|it| it.sense == Sense::Maximize) { -1 } else { 1 };
        let loosened =
            |bound: i64| if self.loss > 0.0 { key_of(float_of(bound) - sign as f64 * self.loss) - sign } else { bound };
        let bounds = statistics.objective_bound.map(loosened).into_iter().chain(self.earlier.objective_bound);
        Statistics { objective_bound: bounds.max_by_key(|it| sign * it), ..self.earlier.clone().plus(statistics) }
    }
}

impl Listener for Loosening<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        self.listener.on_solution(solution, finder, &self.overall(statistics));
    }

    fn on_progress(&self, strategy: &str, statistics: &Statistics) {
        self.listener.on_progress(strategy, &self.overall(statistics));
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.listener)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::random_models::{ShowOnFailure, brute_force, cost, read, seeds};

    fn random_parts(rng: &mut Rng) -> String {
        let domain = |rng: &mut Rng| ["0..2", "-1..1", "{-2,0,3}", "0..1", "0..1", "1..1"][rng.usize(..6)];
        let mut text: String = (0..6).map(|i| format!("var {}: x{i};\n", domain(rng))).collect();
        let (lowest, highest) =
            [(-20_000, 20_000), (rng.i32(-9..3), 20_000), (-20_000, rng.i32(-3..9))][rng.usize(..3)];
        text += &format!("var {lowest}..{highest}: z;\n");
        for first in [0, 2, 4, 2 * rng.u8(..3)] {
            let ([a, b, rhs], name) = ([(); 3].map(|()| rng.i8(-2..3)), ["le", "le", "ne"][rng.usize(..3)]);
            text +=
                &format!("constraint int_lin_{name}([{a},{b}],[x{first},x{}],{rhs});\n", first + rng.u8(..4).min(1));
        }
        let costs: String = (0..6).map(|_| format!("{},", rng.i8(-3..4))).collect();
        let sense = if rng.bool() { "minimize" } else { "maximize" };
        text + &format!("constraint int_lin_eq([{costs}-1],[x0,x1,x2,x3,x4,x5,z],0);\nsolve {sense} z;")
    }

    #[test]
    fn settling_parts_keeps_the_optimum() {
        let mut narrowed = 0;
        for seed in seeds(1000) {
            let text = random_parts(&mut Rng::with_seed(seed));
            let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
            let Some(components) = find(&model) else { continue };
            let rest = settle(&model, &components, &Options::default(), &LastSolution::new(&|| false)).unwrap();
            let solutions = brute_force(&model);
            let is_kept = |it: &&Assignment| {
                rest.as_ref().is_some_and(|rest| model.var_ids().all(|var| rest.0.domain(var).contains(it[var])))
            };
            let kept: Vec<i64> = solutions.iter().filter(is_kept).map(|it| cost(&model, it)).collect();
            assert_eq!(kept.iter().copied().min(), solutions.iter().map(|it| cost(&model, it)).min());
            narrowed += usize::from(kept.len() < solutions.len());
        }
        assert!(narrowed > 100, "{narrowed}");
    }
}
