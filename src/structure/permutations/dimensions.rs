//! Quantities that accumulate along a route, such as load and time.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::costs::Costs;
use super::differences::Differences;
use super::fleets::Fleet;
use super::functions::Functions;
use super::grid::{Grid, MAX_CELLS, span_of};
use super::inequalities::{Difference, Signed, precedences};
use super::matrix::{Matrix, Place};
use super::objective::ObjectiveSum;
use super::occurrences::Occurrences;
use super::{MAX_MAGNITUDE, is_small};
use crate::aliases::Aliases;
use crate::model::VarId;

/// Stands for a missing bound. No sum of transits comes near it.
pub const FAR: i64 = MAX_MAGNITUDE << 16;
/// Each takes a number for each arc, and time in each move of the local search.
pub const MAX_DIMENSIONS: usize = 8;

/// Each node has a value within its window, and it rises by at least the transit along a chosen arc that is no loop.
#[derive(Clone, Debug)]
pub struct Dimension {
    pub windows: Vec<(i64, i64)>,
    /// Where the model says nothing, this is what the windows imply.
    pub transits: Matrix<i64>,
    /// A guess may be wrong, so no bound rests on it.
    pub is_guess: bool,
    /// By node. Zero where the model has a constant, which is then part of the transits.
    vars: Vec<Signed>,
}

/// The node whose arcs have a variable in most of their differences.
fn owners(differences: &Differences) -> FxHashMap<VarId, usize> {
    let mut votes: FxHashMap<VarId, [(u32, usize); 2]> = FxHashMap::default();
    for (from, to) in differences.by_cell.places().filter(|(from, to)| from != to) {
        let pairs = differences.by_cell[(from, to)].iter().filter_map(|it| Some([it.high.root()?, it.low.root()?]));
        for root in pairs.flatten() {
            let candidates = votes.entry(root).or_insert([(0, from), (0, to)]);
            candidates.iter_mut().for_each(|(count, node)| *count += u32::from([from, to].contains(node)));
        }
    }
    votes.into_iter().filter(|(_, [a, b])| a.0 != b.0).map(|(root, [a, b])| (root, a.max(b).1)).collect()
}

pub fn detect(differences: &Differences, aliases: &Aliases) -> Vec<Dimension> {
    let (owners, node_count) = (owners(differences), differences.by_cell.height());
    let owner = |signed: Signed| owners.get(&signed.root()?).copied();
    let (mut numbers, mut sets) = (BTreeMap::<Signed, usize>::new(), UnionFind::<usize>::new(2 * owners.len()));
    for (from, to) in differences.by_cell.places().filter(|(from, to)| from != to) {
        for Difference { high, low, .. } in differences.by_cell[(from, to)].iter().flat_map(|it| it.readings()) {
            if (owner(low), owner(high)) == (Some(from), Some(to)) {
                let [high, low] = [high, low].map(|signed| {
                    let next = numbers.len();
                    *numbers.entry(signed).or_insert(next)
                });
                sets.union(high, low);
            }
        }
    }
    let mut members: BTreeMap<usize, Vec<Signed>> = BTreeMap::new();
    numbers.into_iter().for_each(|(signed, number)| members.entry(sets.find_mut(number)).or_default().push(signed));
    let by_node = |members: Vec<Signed>| {
        let mut vars = vec![Signed::ZERO; node_count];
        for signed in members {
            (std::mem::replace(&mut vars[owner(signed)?], signed) == Signed::ZERO).then_some(())?;
        }
        Dimension::new(vars, differences, aliases)
    };
    let large = members.into_values().filter(|members| members.len() >= 3.max(node_count / 4));
    large.filter_map(by_node).take(MAX_DIMENSIONS).collect()
}

impl Dimension {
    fn new(vars: Vec<Signed>, differences: &Differences, aliases: &Aliases) -> Option<Self> {
        let window = |var: &Signed| {
            let (min, max) = var.root().map_or(Some((0, 0)), |root| aliases.root_domain(root).bounds())?;
            (min <= MAX_MAGNITUDE && max >= -MAX_MAGNITUDE).then_some(())?;
            Some((var.least(aliases).unwrap_or(-FAR), var.most(aliases).unwrap_or(FAR)))
        };
        let windows: Vec<(i64, i64)> = vars.iter().map(window).collect::<Option<_>>()?;
        let transits = differences.by_cell.map(|(from, to), _| {
            differences.gap((from, to), vars[to], vars[from]).unwrap_or(i64::MIN).max(windows[to].0 - windows[from].1)
        });
        Some(Self { windows, transits, is_guess: false, vars })
    }

    pub(super) fn guessed(windows: Vec<(i64, i64)>, transits: Matrix<i64>) -> Self {
        Self { vars: vec![Signed::ZERO; windows.len()], windows, transits, is_guess: true }
    }

    /// If it always rises: the pairs of customers that come in this order.
    pub(super) fn precedences(&self, customers: &[usize], index: &Occurrences) -> Vec<Place> {
        precedences(&customers.iter().filter(|&&it| self.has_var(it)).map(|&it| (self.vars[it], it)).collect(), index)
    }

    /// The same, for routes that are driven the other way.
    pub fn reversed(&self) -> Self {
        Self {
            windows: self.windows.iter().map(|&(min, max)| (-max, -min)).collect(),
            transits: self.transits.transposed(),
            is_guess: self.is_guess,
            vars: self.vars.iter().map(|&var| -var).collect(),
        }
    }

    /// Whether the transit says more than the windows do.
    pub fn is_stated(&self, (from, to): Place) -> bool {
        self.transits[(from, to)] > self.windows[to].0 - self.windows[from].1
    }

    fn has_var(&self, node: usize) -> bool {
        self.vars[node] != Signed::ZERO
    }

    /// Whether the value starts anew at this node, or after it.
    pub(super) fn restarts_at(&self, node: usize, is_arc: &Matrix<bool>) -> bool {
        let others = || (0..self.vars.len()).filter(|&other| other != node);
        let is_cut = |arcs: &mut dyn Iterator<Item = Place>| {
            let arcs: Vec<Place> =
                arcs.filter(|&arc| is_arc[arc] && self.has_var(arc.0) && self.has_var(arc.1)).collect();
            !arcs.iter().any(|&arc| self.is_stated(arc)) && arcs.iter().any(|&arc| self.transits[arc] < 0)
        };
        !self.has_var(node)
            || is_cut(&mut others().map(|to| (node, to)))
            || is_cut(&mut others().map(|from| (from, node)))
    }

    /// Whether the objective has its values at the ends of the routes, with one weight. If so, their sum is at least
    /// that of the transits, and those become costs.
    pub(super) fn charge_route_ends(
        &self,
        objective: &ObjectiveSum,
        is_arc: &Matrix<bool>,
        costs: &mut Costs,
    ) -> Option<()> {
        let weight_of = |var: Signed| {
            let root = var.root().filter(|&root| costs.terms.iter().all(|term| term.1 != root))?;
            objective
                .terms
                .get(&root)
                .filter(|&&weight| (weight > 0) == var.is_positive())
                .map(|&weight| (weight, root))
        };
        let ends: Vec<Option<(i64, VarId)>> = self.vars.iter().map(|&var| weight_of(var)).collect();
        let weight = ends.iter().flatten().next()?.0.abs();
        ends.iter().flatten().all(|end| end.0.abs() == weight).then_some(())?;
        let mut by_cell = costs.cells.by_cell.clone();
        for (from, to) in is_arc.places().filter(|&arc| is_arc[arc]) {
            let rise = match (self.has_var(from), ends[from].is_some()) {
                (true, false) if from == to => 0,
                (true, false) => Some(self.transits[(from, to)]).filter(|_| self.has_var(to))?,
                _ if !self.has_var(to) => 0,
                (true, true) => self.windows[to].0,
                (false, _) => self.transits[(from, to)],
            };
            (self.is_stated((from, to)) || rise >= 0 || ends[from].is_some() || !self.has_var(from)).then_some(())?;
            let cell = &mut by_cell[(from, to)];
            *cell = rise.checked_mul(weight)?.checked_add(*cell).filter(|&cost| is_small(rise) && is_small(cost))?;
        }
        costs.cells.by_cell = by_cell;
        costs.terms.extend(ends.into_iter().flatten());
        Some(())
    }

    /// Whether this and `other` together say that customers on a route have one value: the number of their vehicle.
    pub(super) fn is_label_with(&self, other: &Self, customer_arcs: &[Place]) -> bool {
        let passes_on = |arc: Place| self.transits[arc] >= 0 && other.transits[arc] >= 0;
        self.vars.iter().zip(&other.vars).all(|(&own, &other)| own == -other)
            && customer_arcs.iter().all(|&arc| self.has_var(arc.0) && self.has_var(arc.1) && passes_on(arc))
    }

    /// For a label: the loads that sums or a bin packing over the vehicles' numbers limit. `other` is its mirror.
    pub(super) fn loads(&self, other: &Self, customers: &[usize], index: &Occurrences) -> Option<Vec<Self>> {
        let is_positive = self.vars[customers[0]].is_positive();
        let root = |&node: &usize| self.vars[node].root().filter(|_| self.vars[node].is_positive() == is_positive);
        let roots: Vec<VarId> = customers.iter().map(root).collect::<Option<_>>()?;
        let (first, width) = span_of(&roots, index.aliases).filter(|span| span.1 * roots.len() <= MAX_CELLS)?;
        let grid = Grid::of_rows(&roots, first, width, index.aliases)?;
        let mut fleets = Fleet::of_sums(&Functions::trace(&grid, index));
        fleets.extend(index.constraints.iter().filter_map(|it| {
            Fleet::of_packing(it.relation.as_global()?, &roots, first..first + width as i64, index.aliases)
        }));
        // The vehicle that an arc out of a depot settles on.
        let vehicle = |arc: Place| {
            let label = Some(self.transits[arc]).filter(|&it| !self.has_var(arc.0) && it == -other.transits[arc])?;
            usize::try_from(if is_positive { label } else { -label } - first).ok()
        };
        let load = |Fleet { demands, capacities }: Fleet| {
            let most = capacities.iter().copied().max()?;
            let (mut windows, mut vars) = (vec![(0, 0); self.vars.len()], vec![Signed::ZERO; self.vars.len()]);
            for (&node, &demand) in customers.iter().zip(&demands) {
                (windows[node], vars[node]) = ((demand, most), self.vars[node]);
            }
            let transits = self.transits.map(|(from, to), _| match vars[to] {
                Signed::ZERO => -windows[from].1,
                _ => windows[to].0 + vehicle((from, to)).and_then(|it| capacities.get(it)).map_or(0, |it| most - it),
            });
            demands.iter().all(|&demand| demand >= 0).then_some(Self { windows, transits, is_guess: false, vars })
        };
        Some(fleets.into_iter().filter_map(load).take(MAX_DIMENSIONS).collect())
    }
}
