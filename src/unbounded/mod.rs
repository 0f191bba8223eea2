//! Proves an objective unbounded, where a search would improve it for ever.
//!
//! A solution and a ray do that: a direction that improves the objective, and that no constraint or bound stops. A
//! rational ray has a multiple in whole steps, so integers need no more (Meyer, "On the existence of optimal solutions
//! to integer and mixed-integer programming problems", 1974).

mod cone;
mod exact;

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use cone::{Cone, Ray};

use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, Model, Shown};

/// What each solution grants the search for a ray, for each variable and constraint. A solution takes about as much to
/// find and check, so a bounded model loses little even if the search is slow to find its bound.
const WORK_PER_ITEM: u64 = 200;

/// Runs a search on the model, and ends it as `Unbounded` once that is proven.
pub fn watch<E>(
    model: &Model,
    listener: &dyn Listener,
    search: impl FnOnce(&dyn Listener) -> Result<(Ending, Statistics), E>,
) -> Result<(Ending, Statistics), E> {
    let Some(objective) = &model.objective else { return search(listener) };
    let watcher = Watcher { model, listener, state: Mutex::default(), ray: OnceLock::new() };
    let (ending, statistics) = search(&watcher)?;
    if matches!(ending, Ending::Incomplete(_)) {
        watcher.seek_ray(u64::MAX, &statistics);
    }
    let ray = match watcher.ray.into_inner() {
        Some(ray) => ray,
        // The solver for continuous variables has its own proof, so a rough ray will do for the name.
        None if ending == Ending::Unbounded => {
            Cone::new(model).and_then(|cone| cone.rough_ray(&|| listener.should_stop())).unwrap_or_default()
        }
        None => return Ok((ending, statistics)),
    };
    let cause = culprit(model, &ray).unwrap_or_else(|| format!("nothing bounds `{}`", objective.name));
    listener.on_warning(&format!("the objective is unbounded, as {cause}"));
    Ok((Ending::Unbounded, statistics))
}

/// The first output that the ray moves, apart from the objective if there is another.
fn culprit(model: &Model, ray: &Ray) -> Option<String> {
    let items = model.outputs.iter().flat_map(|output| output.items.iter().enumerate().map(move |it| (output, it)));
    let moved = items.filter_map(|(output, (position, item))| match item {
        Shown::Int(var) | Shown::Float(var) => Some((output, position, *var, *ray.get(var)?)),
        _ => None,
    });
    let objective = model.objective.as_ref()?.var;
    let (output, position, _, rises) = moved.min_by_key(|&(_, _, var, _)| var == objective)?;
    Some(format!("`{}` has no {} bound", output.item_name(position), if rises { "upper" } else { "lower" }))
}

struct Watcher<'a> {
    model: &'a Model,
    listener: &'a dyn Listener,
    state: Mutex<State>,
    ray: OnceLock<Ray>,
}

#[derive(Default)]
struct State {
    has_solution: bool,
    /// Built when it is first needed, and emptied when it has given its answer.
    cone: Option<Option<Cone>>,
}

impl Watcher<'_> {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Goes on for this much work, if there is a solution and no bound.
    fn seek_ray(&self, work: u64, statistics: &Statistics) {
        let mut state = self.state();
        if !state.has_solution || statistics.objective_bound.or(statistics.root_bound).is_some() {
            return;
        }
        let (cone, should_stop) = (state.cone.get_or_insert_with(|| Cone::new(self.model)), || self.should_stop());
        if let Some(ray) = cone.take_if(|it| it.solve(work, &should_stop)).and_then(|it| it.exact_ray(&should_stop)) {
            self.ray.get_or_init(|| ray);
        }
    }
}

impl Listener for Watcher<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        self.listener.on_solution(solution, finder, statistics);
        // The first solution only arms it: that of a linear program is optimal, and ends the search.
        let size = self.model.variables.len() + self.model.constraints.len();
        self.seek_ray(WORK_PER_ITEM * size as u64, statistics);
        self.state().has_solution = true;
    }

    fn should_stop(&self) -> bool {
        self.ray.get().is_some() || self.listener.should_stop()
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.listener)
    }
}
