//! Ways to choose the variables that a neighbourhood sets free. The one by propagation follows Perron, Shaw and
//! Furnon, "Propagation guided large neighborhood search", 2004.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::graph::ConstraintGraph;
use crate::engine::Base;
use crate::exchange::Incumbent;
use crate::model::{VarId, key_of};
use crate::search::Searcher;

/// Where one change moves most variables, probing each that is set free would take far longer than the search.
const MAX_PROBING_TICKS: u64 = 2_000_000;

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
    /// Built when it is first needed.
    graph: Option<ConstraintGraph>,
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
            graph: None,
            wanted: 0,
        }
    }

    pub fn vars(&self) -> &[VarId] {
        &self.vars
    }

    pub fn selections(&self, has_relaxation: bool) -> impl Iterator<Item = Selection> + use<> {
        let general =
            [Selection::Random, Selection::Graph, Selection::Propagation, Selection::Slice, Selection::SameValue];
        general
            .into_iter()
            .chain((!self.cost_terms.is_empty()).then_some(Selection::CostTerms))
            .chain(has_relaxation.then_some(Selection::Relaxation))
    }

    /// The variables that keep their values when a share of `size` is set free.
    pub fn kept(&mut self, selection: Selection, size: f64, best: &Incumbent, searcher: &mut Searcher) -> Vec<VarId> {
        let (count, deadline) = (self.vars.len(), searcher.ticks() + MAX_PROBING_TICKS);
        self.free.clear();
        self.wanted = ((size * count as f64).ceil() as usize).min(count);
        let mut shuffled: Vec<usize> = (0..count).collect();
        searcher.rng().shuffle(&mut shuffled);
        searcher.spend(4 * count as u64);
        if selection == Selection::CostTerms {
            self.free_costly_terms(best, searcher);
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
                Selection::Graph => self.free_around(self.vars[seed], self.wanted, searcher),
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
                Selection::Random | Selection::CostTerms | Selection::Relaxation | Selection::Crossover => {
                    self.set_free(seed)
                }
            }
        }
        self.free.zeroes().map(|place| self.vars[place]).collect()
    }

    fn set_free(&mut self, place: usize) {
        if self.wanted > 0 && !self.free.put(place) {
            self.wanted -= 1;
        }
    }

    fn free_around(&mut self, start: VarId, count: usize, searcher: &mut Searcher) {
        let mut graph = self
            .graph
            .take()
            .unwrap_or_else(|| ConstraintGraph::new(searcher.model(), &searcher.problem.views, searcher.domains()));
        let enough = self.wanted.saturating_sub(count);
        // The walk draws from the searcher's generator while it reads the searcher's views.
        let mut rng = searcher.rng().clone();
        let work = graph.walk(start, &mut rng, |var| {
            let place = self.places.get(&searcher.view(var).base().canonical()).copied();
            place.into_iter().for_each(|place| self.set_free(place));
            self.wanted > enough
        });
        *searcher.rng() = rng;
        searcher.spend(work);
        self.graph = Some(graph);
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

    fn free_costly_terms(&mut self, best: &Incumbent, searcher: &mut Searcher) {
        let scored = self.cost_terms.iter().map(|&(weight, var)| {
            let (min, max) = searcher.domains().bounds(searcher.view(var));
            let rng = searcher.rng();
            (weight * (best.values[var.index()] as f64 - if weight > 0.0 { min } else { max } as f64) * rng.f64(), var)
        });
        let mut scored: Vec<(f64, VarId)> = scored.filter(|it| it.0 > 0.0).collect();
        scored.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let centres = scored.len().min(searcher.rng().usize(1..6));
        let share = self.wanted.div_ceil(centres.max(1));
        scored[..centres].iter().for_each(|&(_, var)| self.free_around(var, share, searcher));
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
