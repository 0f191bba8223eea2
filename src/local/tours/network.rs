//! A routing as the moves want it: one cost for each arc, the near nodes, and only the dimensions that can be broken.

use std::sync::Arc;

use crate::structure::{Dimension, Matrix, Place, Routing};

/// The cost of an arc that does not exist. All true costs together stay below it, and it can be added up over all nodes.
pub const FORBIDDEN: i64 = 1 << 51;
/// Where the objective pays for visits alone, it outweighs the distance by this. Less gives shorter routes, which leave
/// room for more visits; more keeps closer to the objective.
const OBJECTIVE_OVER_DISTANCE: i64 = 8;

pub struct Network {
    pub routing: Arc<Routing>,
    /// The objective where that tells near from far, and otherwise a blend with what a budget or a dimension takes.
    pub costs: Matrix<i64>,
    pub dimensions: Vec<Dimension>,
    /// At least one.
    pub depots: Vec<usize>,
    pub customers: Vec<usize>,
    /// By node: all others, the cheapest to go to first.
    pub nearest: Vec<Vec<usize>>,
    /// By node.
    pub precedences: Vec<Precedences>,
}

/// The nodes that must come before one on its route, and after it.
#[derive(Clone, Default)]
pub struct Precedences {
    pub earlier: Vec<usize>,
    pub later: Vec<usize>,
}

/// The sum over the rows of the greatest entry less the least, among the arcs that `counts`.
fn spread(matrix: &Matrix<i64>, counts: impl Fn(Place) -> bool) -> i64 {
    let of_row = |from: usize| {
        let entries = (0..matrix.width()).filter(|&to| counts((from, to))).map(|to| matrix[(from, to)]);
        Some(entries.clone().max()? - entries.min()?)
    };
    (0..matrix.height()).filter_map(of_row).fold(0, i64::saturating_add)
}

/// The objective, blended with the most varied budget or dimension if it does not tell near from far.
fn blended_costs(routing: &Routing, is_arc: &Matrix<bool>) -> Matrix<i64> {
    let objective = &routing.costs.cells.by_cell;
    let is_step = |(from, to): Place| from != to && is_arc[(from, to)];
    if spread(objective, is_step) != 0 {
        return objective.clone();
    }
    let budgets = routing.budgets.iter().map(|it| it.by_cell.clone());
    let transits = routing.dimensions.iter().map(|it| it.transits.map(|_, &transit| transit.max(0)));
    let Some(distances) = budgets.chain(transits).max_by_key(|it| spread(it, is_step)) else {
        return objective.clone();
    };
    let prizes = spread(objective, |arc| is_arc[arc]).max(1);
    let greatest = objective.cells().iter().map(|cost| cost.abs()).max().unwrap_or(0).max(1);
    let factor =
        (OBJECTIVE_OVER_DISTANCE * spread(&distances, is_step) / prizes).clamp(1, (FORBIDDEN >> 12) / greatest);
    objective.map(|arc, cost| factor * cost + distances[arc])
}

impl Network {
    pub fn new(routing: Arc<Routing>, is_arc: &Matrix<bool>) -> Self {
        let (count, objective) = (routing.node_count(), &routing.costs.cells.by_cell);
        let mut depots = routing.depots.clone();
        // A route from a depot that is left out would be a second cycle.
        depots.retain(|&depot| !routing.is_circuit || !is_arc[(depot, depot)]);
        if depots.is_empty() {
            depots.extend((0..count).max_by_key(|&node| objective[(node, node)]));
        }
        let customers: Vec<usize> = (0..count).filter(|node| !depots.contains(node)).collect();
        let customer_arcs: Vec<Place> = routing.customer_arcs().into_iter().filter(|&arc| is_arc[arc]).collect();
        let can_break = |it: &&Dimension| can_break(it, &depots, &customers, &customer_arcs, is_arc);
        let dimensions: Vec<Dimension> = routing.dimensions.iter().filter(can_break).cloned().collect();

        let costs = blended_costs(&routing, is_arc).map(|arc, &cost| if is_arc[arc] { cost } else { FORBIDDEN });
        let nearest = (0..count).map(|from| {
            let mut others: Vec<usize> = (0..count).filter(|&to| to != from).collect();
            others.sort_by_key(|&to| costs[(from, to)]);
            others
        });
        let mut precedences = vec![Precedences::default(); count];
        for &(earlier, later) in &routing.precedences {
            precedences[later].earlier.push(earlier);
            precedences[earlier].later.push(later);
        }
        Self { nearest: nearest.collect(), precedences, routing, costs, dimensions, depots, customers }
    }

    pub fn node_count(&self) -> usize {
        self.costs.height()
    }

    /// Whether any one cycle through all nodes will do.
    pub fn is_plain_tour(&self) -> bool {
        let is_one_cycle = self.routing.hub_visits.is_none() && (self.routing.is_circuit || self.depots.len() == 1);
        let has_loops = (0..self.node_count()).any(|node| self.costs[(node, node)] < FORBIDDEN);
        is_one_cycle
            && !has_loops
            && self.dimensions.is_empty()
            && self.routing.budgets.is_empty()
            && self.routing.precedences.is_empty()
    }

    /// What solutions are compared by.
    pub fn value(&self, arcs: &[Place]) -> i64 {
        let costs = if self.routing.costs.terms.is_empty() { &self.costs } else { &self.routing.costs.cells.by_cell };
        arcs.iter().map(|&arc| costs[arc]).sum()
    }
}

/// A dimension that only falls is taken not to: it asks for routes that are long enough, and those grow by insertion.
fn can_break(
    dimension: &Dimension,
    depots: &[usize],
    customers: &[usize],
    arcs: &[Place],
    is_arc: &Matrix<bool>,
) -> bool {
    let Dimension { windows, transits, .. } = dimension;
    let mut rises = vec![0; windows.len()];
    arcs.iter().for_each(|&arc| rises[arc.1] = transits[arc].max(rises[arc.1]));
    if rises.iter().all(|&rise| rise == 0) {
        let is_label = arcs.iter().all(|&arc| transits[arc] == 0 || windows[arc.1].0 >= windows[arc.0].1);
        return is_label && customers.iter().any(|&node| windows[node] != windows[customers[0]]);
    }
    let (mut start, mut deadline) = (i64::MIN, i64::MAX);
    for &node in customers {
        let arrivals =
            depots.iter().filter(|&&depot| is_arc[(depot, node)]).map(|&it| windows[it].0 + transits[(it, node)]);
        let returns =
            depots.iter().filter(|&&depot| is_arc[(node, depot)]).map(|&it| windows[it].1 - transits[(node, it)]);
        start = start.max(arrivals.fold(windows[node].0, i64::max) - rises[node]);
        deadline = returns.fold(deadline.min(windows[node].1), i64::min);
    }
    start + rises.iter().sum::<i64>() > deadline
}
