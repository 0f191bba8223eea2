//! Routes through nodes: which arcs there are, what they cost, and what accumulates along them.

use std::fmt;

use super::budgets::budgets;
use super::costs::{CellSum, Costs};
use super::differences::Differences;
use super::dimensions::{self, Dimension};
use super::functions::Functions;
use super::grid::Choice;
use super::matrix::{Matrix, Place};
use super::objective::ObjectiveSum;

/// How the model's variables say which arcs are chosen.
#[derive(Clone, Debug)]
pub enum Spelling {
    Arcs(Matrix<Option<Choice>>),
    /// By position and node. The last position leads to the first, through the one further node if there is one.
    Order(Matrix<Option<Choice>>),
}

/// One arc leaves each node and one enters it. A node that is left out has a loop.
#[derive(Clone, Debug)]
pub struct Routing {
    pub spelling: Spelling,
    pub is_arc: Matrix<bool>,
    pub costs: Costs,
    /// None of these is above zero.
    pub budgets: Vec<CellSum>,
    pub dimensions: Vec<Dimension>,
    /// Pairs of customers that seem to come in this order where they share a route. No bound rests on them.
    pub precedences: Vec<Place>,
    /// Where routes start and end. The other nodes are customers. Unless this is empty, each cycle other than a loop
    /// has a depot.
    pub depots: Vec<usize>,
    /// Whether all arcs other than loops form one cycle.
    pub is_circuit: bool,
    /// If the last node is a hub, the least and greatest number of routes through it. It is a depot.
    pub hub_visits: Option<(usize, usize)>,
}

impl fmt::Display for Routing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let is_tour = self.depots.len() <= 1 && self.hub_visits.is_none();
        write!(f, "{} through {} nodes", if is_tour { "a tour" } else { "routes" }, self.node_count())?;
        let counts = [
            ("dimensions", self.dimensions.len()),
            ("budgets", self.budgets.len()),
            ("precedences", self.precedences.len()),
        ];
        let mut parts: Vec<String> =
            counts.iter().filter(|it| it.1 > 0).map(|(name, count)| format!("{name}: {count}")).collect();
        parts.extend((!self.costs.terms.is_empty()).then(|| "arc costs".into()));
        write!(f, " ({})", parts.join(", "))
    }
}

impl Routing {
    /// One cycle through all nodes, which is only a guess if there is no depot.
    pub(super) fn tour(spelling: Spelling, is_arc: Matrix<bool>, costs: Costs, depot: Option<usize>) -> Self {
        let mut this = Self {
            spelling,
            is_arc,
            costs,
            budgets: Vec::new(),
            dimensions: Vec::new(),
            precedences: Vec::new(),
            depots: Vec::from_iter(depot),
            is_circuit: depot.is_some(),
            hub_visits: None,
        };
        this.symmetrise();
        this
    }

    /// A permutation with costs and without loops is likely a tour, whose subtours are ruled out by flows or set by set.
    pub(super) fn guess(functions: &Functions, objective: &ObjectiveSum) -> Option<Self> {
        let (grid, costs) = (functions.grid, Costs::of_functions(objective.terms.iter(), functions));
        let has_loop = (0..grid.choices.height()).any(|node| grid.is_possible((node, node)));
        (!has_loop && grid.hub_visits.is_none() && !costs.terms.is_empty()).then(|| {
            Self::tour(Spelling::Arcs(grid.choices.clone()), grid.choices.map(|_, it| it.is_some()), costs, None)
        })
    }

    /// For a square grid. Unless that is a circuit, a dimension has to rule out cycles among the customers.
    pub(super) fn detect(functions: &Functions, differences: &Differences, objective: &ObjectiveSum) -> Option<Self> {
        let (grid, aliases) = (functions.grid, functions.index.aliases);
        let dimensions = dimensions::detect(differences, aliases);
        (grid.is_circuit || !dimensions.is_empty()).then_some(())?;
        let mut this = Self {
            spelling: Spelling::Arcs(grid.choices.clone()),
            is_arc: grid.choices.map(|arc, choice| choice.is_some() && !differences.rule_out(arc, aliases)),
            costs: Costs::of_functions(objective.terms.iter(), functions),
            budgets: budgets(functions, objective),
            dimensions,
            precedences: Vec::new(),
            depots: Vec::new(),
            is_circuit: grid.is_circuit,
            hub_visits: grid.hub_visits,
        };
        this.find_depots();
        let (customers, arcs) = (this.customers(), this.customer_arcs());
        let always_rises = |it: &Dimension| arcs.iter().all(|&arc| it.transits[arc] > 0);
        let has_routes = 3 * customers.len() >= this.node_count() && this.dimensions.iter().any(always_rises);
        (this.is_circuit || has_routes && !this.depots.is_empty()).then_some(())?;
        let rising = this.dimensions.iter().filter(|it| always_rises(it));
        this.precedences = rising.flat_map(|it| it.precedences(&customers, functions.index)).collect();
        for dimension in this.dimensions.iter().filter(|_| this.hub_visits.is_none()) {
            dimension.charge_route_ends(objective, &this.is_arc, &mut this.costs);
            // A model of predecessors has the ends of its routes where the arcs start.
            this.costs.cells.by_cell = this.costs.cells.by_cell.transposed();
            dimension.reversed().charge_route_ends(objective, &this.is_arc.transposed(), &mut this.costs);
            this.costs.cells.by_cell = this.costs.cells.by_cell.transposed();
        }
        this.costs.add_bounded_terms(objective, differences, functions);
        let mut pairs = this.dimensions.iter().flat_map(|one| this.dimensions.iter().map(move |other| (one, other)));
        let may_load = !arcs.is_empty() && !this.depots.is_empty();
        let label = pairs.find(|(one, other)| may_load && one.is_label_with(other, &arcs));
        let loads = label.and_then(|(one, other)| one.loads(other, &customers, functions.index));
        this.dimensions.extend(loads.into_iter().flatten());
        this.symmetrise();
        (!this.costs.terms.is_empty() || !this.dimensions.is_empty() || !this.budgets.is_empty()).then_some(this)
    }

    pub fn node_count(&self) -> usize {
        self.is_arc.height()
    }

    pub fn hub(&self) -> Option<usize> {
        self.hub_visits.map(|_| self.node_count() - 1)
    }

    pub fn is_optional(&self, node: usize) -> bool {
        self.is_arc[(node, node)]
    }

    /// By node.
    pub fn depot_flags(&self) -> Vec<bool> {
        let mut is_depot = vec![false; self.node_count()];
        self.depots.iter().for_each(|&depot| is_depot[depot] = true);
        is_depot
    }

    pub fn customers(&self) -> Vec<usize> {
        self.depot_flags().into_iter().zip(0..).filter(|it| !it.0).map(|it| it.1).collect()
    }

    /// The arcs from one customer to another.
    pub fn customer_arcs(&self) -> Vec<Place> {
        let is_depot = self.depot_flags();
        self.is_arc
            .places()
            .filter(|&(from, to)| self.is_arc[(from, to)] && from != to && !is_depot[from] && !is_depot[to])
            .collect()
    }

    /// Whether each arc between the two that can be turned round costs the same then.
    pub fn is_symmetric_at(&self, (from, to): Place) -> bool {
        let costs = &self.costs.cells.by_cell;
        !self.is_arc[(from, to)] || !self.is_arc[(to, from)] || costs[(from, to)] == costs[(to, from)]
    }

    /// The arcs that a solution chooses, given the value of each variable.
    pub fn arcs_in(&self, values: &[i64]) -> Vec<Place> {
        let (Spelling::Arcs(choices) | Spelling::Order(choices)) = &self.spelling;
        let chosen =
            choices.places().filter(|&place| choices[place].is_some_and(|it| values[it.var.index()] == it.value));
        if let Spelling::Arcs(_) = self.spelling {
            return chosen.collect();
        }
        let nodes: Vec<usize> = chosen.map(|place| place.1).chain(choices.width()..self.node_count()).collect();
        nodes.iter().copied().zip(nodes.iter().copied().cycle().skip(1)).collect()
    }

    /// The nodes where a dimension starts anew, and those that are tied to them. A circuit needs one that it must visit.
    fn find_depots(&mut self) {
        let nodes = 0..self.node_count();
        let restarts =
            |node| self.hub() == Some(node) || self.dimensions.iter().any(|it| it.restarts_at(node, &self.is_arc));
        let mut is_depot: Vec<bool> = nodes.clone().map(restarts).collect();
        for from in nodes.clone() {
            let mut successors = nodes.clone().filter(|&to| self.is_arc[(from, to)]);
            if let (Some(to), None, None) = (successors.next(), successors.next(), self.hub()) {
                is_depot[from] |= is_depot[to];
                is_depot[to] = is_depot[from];
            }
        }
        self.depots = nodes.clone().filter(|&node| is_depot[node]).collect();
        if self.is_circuit && self.depots.iter().all(|&depot| self.is_optional(depot)) {
            match nodes.into_iter().find(|&node| !self.is_optional(node)) {
                Some(anchor) => self.depots.push(anchor),
                None => self.depots.clear(),
            }
        }
    }

    /// A cost for leaving a node, such as a prize or a time of service, hides that distances are symmetric. If taking
    /// a constant from each row makes the customers' arcs symmetric, that is done.
    fn symmetrise(&mut self) {
        let (count, is_depot, costs) = (self.node_count(), self.depot_flags(), &self.costs.cells.by_cell);
        let mut shifts: Vec<Option<i64>> = vec![None; count];
        for start in self.customers() {
            let mut stack = Vec::from_iter(shifts[start].is_none().then_some((start, 0)));
            shifts[start].get_or_insert(0);
            while let Some((from, shift)) = stack.pop() {
                for to in (0..count)
                    .filter(|&to| self.is_arc[(from, to)] && self.is_arc[(to, from)] && self.hub() != Some(to))
                {
                    let needed = shift + costs[(to, from)] - costs[(from, to)];
                    match shifts[to] {
                        Some(known) if known != needed && !is_depot[to] => return,
                        Some(_) => {}
                        None => {
                            shifts[to] = Some(needed);
                            stack.extend((!is_depot[to]).then_some((to, needed)));
                        }
                    }
                }
            }
        }
        if shifts.iter().flatten().all(|&shift| super::is_small(shift)) {
            let by_cell = costs.map(|(from, _), cost| cost - shifts[from].unwrap_or(0));
            self.costs.cells =
                CellSum { by_cell, constant: self.costs.cells.constant + shifts.iter().flatten().sum::<i64>() };
        }
    }
}
