//! Ways to choose the variables that a neighbourhood sets free. The one by propagation follows Perron, Shaw and
//! Furnon, "Propagation guided large neighborhood search", 2004.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::graph::ConstraintGraph;
use super::grid::{Grid, Lines};
use crate::engine::Base;
use crate::exchange::Incumbent;
use crate::model::{VarId, key_of};
use crate::search::Searcher;

/// Where one change moves most variables, probing each that is set free would take far longer than the search.
const MAX_PROBING_TICKS: u64 = 2_000_000;
/// The columns of an array are read off so many of its variables, each with so many of its nearest.
const GRID_SAMPLES: usize = 16;
const GRID_RELATIVES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    Random,
    /// Near one variable in the constraint graph.
    Graph,
    /// Those that react when a free variable changes.
    Propagation,
    /// Near the terms that add most to the cost.
    CostTerms,
    /// A run of the search arrays.
    Slice,
    /// Of an array of several dimensions.
    Lines(Lines),
    /// Those that have one of a few values, such as the items of some bins.
    SameValue,
    /// Those on which the relaxation disagrees with the solution, and then those with the least reduced costs.
    Relaxation,
    /// Those on which a solution of the pool disagrees, or a run of those.
    Crossover,
}

pub struct Selector {
    vars: Vec<VarId>,
    /// By canonical base: the place in `vars`.
    places: FxHashMap<Base, usize>,
    grid: Option<Grid>,
    /// A variable of the model for each term of the cost that has one, with the cost of one unit of it.
    cost_terms: Vec<(f64, VarId)>,
    free: FixedBitSet,
    /// How many more to set free.
    wanted: usize,
}

/// Sorts by what moving a variable from its value at the root costs, give or take some chance.
pub fn by_reduced_cost<T: Copy>(items: &mut [T], var: impl Fn(T) -> VarId, searcher: &mut Searcher) {
    let costs: FxHashMap<Base, f64> = searcher.lp.relaxation().into_iter().flat_map(|it| it.reduced_costs()).collect();
    searcher.spend(8 * items.len() as u64);
    items.sort_by_cached_key(|&item| {
        let cost = costs.get(&searcher.view(var(item)).base().canonical()).copied().unwrap_or(0.0);
        key_of((cost + 1e-9) * (1.0 + searcher.rng().f64()))
    });
}

impl Selector {
    pub fn new(vars: Vec<VarId>, searcher: &Searcher) -> Self {
        let parts = searcher.problem.cost_terms().iter();
        let mut terms: FxHashMap<Base, _> = parts.map(|term| (term.base.canonical(), term)).collect();
        let cost_terms = searcher.model().var_ids().filter_map(|var| {
            let view = searcher.view(var);
            let term = terms.remove(&view.base().canonical())?;
            Some((term.weight as f64 / view.scale() as f64 * if term.base == view.base() { 1.0 } else { -1.0 }, var))
        });
        Self {
            places: vars.iter().zip(0..).map(|(&var, place)| (searcher.view(var).base().canonical(), place)).collect(),
            free: FixedBitSet::with_capacity(vars.len()),
            cost_terms: cost_terms.collect(),
            vars,
            grid: None,
            wanted: 0,
        }
    }

    /// For variables at these indices of an array of this length.
    pub fn with_grid(
        self,
        indices: Vec<usize>,
        length: usize,
        graph: &mut ConstraintGraph,
        searcher: &mut Searcher,
    ) -> Self {
        let mut related = Vec::new();
        for start in searcher.rng().choose_multiple(0..self.vars.len(), GRID_SAMPLES) {
            let enough = related.len() + GRID_RELATIVES.min(self.vars.len() / 4);
            graph.walk(self.vars[start], searcher, |base| {
                related.extend(self.places.get(&base).filter(|&&place| place != start).map(|&place| (start, place)));
                related.len() < enough
            });
        }
        Self { grid: Grid::new(indices, length, &related), ..self }
    }

    pub fn vars(&self) -> &[VarId] {
        &self.vars
    }

    pub fn selections(&self, has_relaxation: bool) -> impl Iterator<Item = Selection> + use<> {
        let has_grid = self.grid.is_some();
        let general =
            [Selection::Random, Selection::Graph, Selection::Propagation, Selection::Slice, Selection::SameValue];
        general
            .into_iter()
            .chain((!self.cost_terms.is_empty()).then_some(Selection::CostTerms))
            .chain(
                [Lines::Rows, Lines::Columns, Lines::AdjacentColumns]
                    .map(Selection::Lines)
                    .into_iter()
                    .filter(move |_| has_grid),
            )
            .chain(has_relaxation.then_some(Selection::Relaxation))
    }

    /// The variables that keep their values when a share of `size` is set free.
    pub fn kept(
        &mut self,
        selection: Selection,
        size: f64,
        best: &Incumbent,
        graph: &mut ConstraintGraph,
        searcher: &mut Searcher,
    ) -> Vec<VarId> {
        let (count, deadline) = (self.vars.len(), searcher.ticks() + MAX_PROBING_TICKS);
        self.free.clear();
        self.wanted = ((size * count as f64).ceil() as usize).min(count);
        let mut shuffled: Vec<usize> = (0..count).collect();
        searcher.rng().shuffle(&mut shuffled);
        searcher.spend(4 * count as u64);
        if selection == Selection::CostTerms {
            self.free_costly_terms(best, graph, searcher);
        }
        if let (Selection::Lines(lines), Some(grid)) = (selection, &self.grid) {
            grid.sort(&mut shuffled, lines, searcher.rng());
        }
        if selection == Selection::Relaxation {
            by_reduced_cost(&mut shuffled, |place| self.vars[place], searcher);
            shuffled.sort_by_cached_key(|&place| {
                let (view, value) = (searcher.view(self.vars[place]), best.values[self.vars[place].index()]);
                searcher.lp.root_value(view).is_none_or(|relaxed| (relaxed - value as f64).abs() < 0.1)
            });
        }
        if selection == Selection::Crossover {
            self.free_differing(best, searcher);
        }
        for &seed in &shuffled {
            match selection {
                _ if self.wanted == 0 => break,
                _ if self.free[seed] => {}
                Selection::Graph => self.free_around(self.vars[seed], self.wanted, graph, searcher),
                Selection::Propagation => self.free_reacting(seed, deadline, best, searcher),
                Selection::Slice => (seed..seed + self.wanted).for_each(|place| self.set_free(place % count)),
                Selection::SameValue => {
                    let value = best.values[self.vars[seed].index()];
                    let is_equal = |place: usize| !self.free[place] && best.values[self.vars[place].index()] == value;
                    let equal: Vec<usize> = shuffled.iter().copied().filter(|&place| is_equal(place)).collect();
                    searcher.spend(count as u64);
                    // Where most variables share one value, the others must get their turn too.
                    equal.into_iter().take(self.wanted.div_ceil(2).max(4)).for_each(|place| self.set_free(place));
                }
                _ => self.set_free(seed),
            }
        }
        self.free.zeroes().map(|place| self.vars[place]).collect()
    }

    fn set_free(&mut self, place: usize) {
        if self.wanted > 0 && !self.free.put(place) {
            self.wanted -= 1;
        }
    }

    fn free_around(&mut self, start: VarId, count: usize, graph: &mut ConstraintGraph, searcher: &mut Searcher) {
        let enough = self.wanted.saturating_sub(count);
        graph.walk(start, searcher, |base| {
            self.places.get(&base).copied().into_iter().for_each(|place| self.set_free(place));
            self.wanted > enough
        });
    }

    fn free_differing(&mut self, best: &Incumbent, searcher: &mut Searcher) {
        let (count, members) = (self.vars.len(), searcher.record.pool.members().to_vec());
        let Some((mate, start)) = searcher.rng().choice(members).zip(searcher.rng().choice(0..count)) else { return };
        for place in (start..count).chain(0..start) {
            if best.values[self.vars[place].index()] != mate.values[self.vars[place].index()] {
                self.set_free(place);
            }
        }
    }

    fn free_costly_terms(&mut self, best: &Incumbent, graph: &mut ConstraintGraph, searcher: &mut Searcher) {
        let scored = self.cost_terms.iter().map(|&(weight, var)| {
            let (min, max) = searcher.domains().bounds(searcher.view(var));
            let rng = searcher.rng();
            (weight * (best.values[var.index()] as f64 - if weight > 0.0 { min } else { max } as f64) * rng.f64(), var)
        });
        let mut scored: Vec<(f64, VarId)> = scored.filter(|it| it.0 > 0.0).collect();
        scored.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let centres = scored.len().min(searcher.rng().usize(1..6));
        let share = self.wanted.div_ceil(centres.max(1));
        scored[..centres].iter().for_each(|&(_, var)| self.free_around(var, share, graph, searcher));
    }

    /// Gives a variable another value, and sets free those that then lose theirs; and so on from those.
    fn free_reacting(&mut self, seed: usize, deadline: u64, best: &Incumbent, searcher: &mut Searcher) {
        let mut queue = vec![seed];
        while self.wanted > 0 && !queue.is_empty() {
            let place = queue.swap_remove(searcher.rng().usize(..queue.len()));
            let view = searcher.view(self.vars[place]);
            if self.free[place] {
                continue;
            }
            self.set_free(place);
            let value = best.values[self.vars[place].index()];
            let changes = [view.at_least(value + 1), view.at_most(value - 1)].into_iter();
            let open: Vec<_> =
                changes.filter(|&atom| !searcher.domains().holds(atom) && !searcher.domains().refutes(atom)).collect();
            let change = searcher.rng().choice(open).filter(|_| searcher.ticks() < deadline);
            let implied = change.and_then(|it| searcher.at_root(|root| Ok(root.consequences(it)))).unwrap_or_default();
            queue.extend(implied.iter().filter_map(|atom| self.places.get(&searcher.domains().subject(atom.base))));
        }
    }
}
