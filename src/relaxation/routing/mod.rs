//! A relaxation of its own for a routing: degrees and cuts, over a sparse set of links that grows by pricing.
//!
//! The simplex only proposes multipliers. The rows are added up with them exactly, over all links, and the inferences
//! rest on that sum alone. Padberg and Rinaldi, "A branch-and-cut algorithm for the resolution of large-scale symmetric
//! traveling salesman problems", 1991.

mod branching;
mod inference;
mod links;
mod rows;
mod separation;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::engine::{Cell, Conflict, Domains, Engine, Outcome, View};
use crate::lp::{Column, Driver, Limits, Row, Status};
use crate::propagators::Arcs;
use crate::structure::Routing;
pub use branching::Branching;
use inference::Inference;
use links::Link;
use rows::{Pricing, Rule, SCALE};
use separation::{Separator, Used};

/// The program starts with this many of the cheapest links at each node. More saves rounds of pricing, and slows each pivot.
const FIRST_LINKS: usize = 5;
/// A cut leaves after this many solves in which it was slack. It is cheap to find again.
const MAX_IDLE: u32 = 10;
/// The rounds of cuts at a node stop when this many have together closed less than the given share of the gap.
const ROOT_PATIENCE: (usize, f64) = (10, 0.005);
const NODE_PATIENCE: (usize, f64) = (2, 0.05);
/// The kernel's operations and the steps of pricing and separation, for each tick.
const STEPS_PER_TICK: u64 = 8;
const TOLERANCE: f64 = 1e-6;

pub struct RoutingRelaxation {
    routing: Arc<Routing>,
    total: View,
    links: Vec<Link>,
    /// The links that the root has not ruled out.
    live: Vec<usize>,
    /// Its columns are the indices of links.
    driver: Driver<Rule>,
    pricing: Pricing,
    separator: Separator,
    /// The links of the latest solution. Empty if the simplex gave up.
    used: Vec<Used>,
    /// The number of the latest node, and a cell that has it below that node once it is solved.
    node: i64,
    solved_node: Cell,
    /// The total's bound at the latest node that was solved.
    solved_for: i64,
    /// After each round of cuts at the node in hand.
    objectives: Vec<f64>,
    is_amid_root: bool,
    /// The total's bound when the root was last solved.
    root_solved_for: Option<i64>,
    /// The driver's work that the engine has been charged with.
    counted_work: u64,
}

impl RoutingRelaxation {
    /// The routing has a depot, and `total` is at least its costs.
    pub fn new(routing: Arc<Routing>, arcs: &Arcs, total: View, domains: &mut Domains) -> Self {
        let links = links::links(&routing, arcs);
        let mut this = Self {
            live: (0..links.len()).collect(),
            driver: Driver::default(),
            pricing: Pricing::default(),
            separator: Separator::new(&routing, &links),
            used: Vec::new(),
            node: 1,
            solved_node: domains.new_cells([0]),
            solved_for: 0,
            objectives: Vec::new(),
            is_amid_root: false,
            root_solved_for: None,
            counted_work: 0,
            routing,
            total,
            links,
        };
        let mut by_cost = this.live.clone();
        by_cost.sort_by_key(|&index| this.links[index].cost);
        let mut counts = vec![[0; 2]; this.routing.node_count()];
        by_cost.retain(|&index| {
            let link @ Link { from, to, .. } = this.links[index];
            let entering = usize::from(!link.is_edge());
            counts[from][0] += 1;
            counts[to][entering] += 1;
            counts[from][0].min(counts[to][entering]) <= FIRST_LINKS || from == to
        });
        this.add_columns(by_cost);
        this.add_rows(rows::first_rows(&this.routing, &this.links));
        this.driver.charge(40 * this.links.len());
        this
    }

    fn add_rows(&mut self, rules: impl IntoIterator<Item = Rule>) {
        for rule in rules {
            let term = |&index: &usize| (rule.coefficient(index, &self.links[index], &self.routing) as f64, index);
            let terms = self.driver.columns().iter().map(term).filter(|term| term.0 != 0.0).collect();
            let [lower, upper] = rule.sides(&self.routing).map(|side| side.map(|it| it as f64));
            let row = Row::new(terms, lower.unwrap_or(-f64::INFINITY), upper.unwrap_or(f64::INFINITY));
            self.driver.charge(2 * self.driver.columns().len());
            let is_cut = matches!(rule, Rule::Cut(_));
            self.driver.add_row(rule, &row, is_cut);
        }
    }

    fn add_columns(&mut self, indices: Vec<usize>) {
        let Self { links, routing, driver, .. } = self;
        let column = |index: usize| (index, Column { cost: links[index].cost as f64, lower: 0.0, upper: 1.0 });
        let columns: Vec<(usize, Column)> = indices.into_iter().map(column).collect();
        driver.add_priced_columns(&columns, |rule, index| rule.coefficient(index, &links[index], routing) as f64);
    }

    /// The ticks since the last call.
    fn take_ticks(&mut self) -> u64 {
        self.driver.charge(std::mem::take(&mut self.pricing.steps) + std::mem::take(&mut self.separator.steps));
        (self.driver.work() - std::mem::replace(&mut self.counted_work, self.driver.work())) / STEPS_PER_TICK
    }

    /// At the root: gives the edges in the program literals to branch on.
    pub fn define_literals(&mut self, engine: &mut Engine) -> Outcome {
        for &index in self.driver.columns() {
            if self.links[index].lit.is_none() && !self.links[index].is_off(&engine.domains) {
                self.links[index].define_literal(engine)?;
            }
        }
        Ok(())
    }

    fn bounds(link: &Link, domains: &Domains) -> (f64, f64) {
        (f64::from(link.witness(domains).is_some()), f64::from(!link.is_off(domains)))
    }

    /// At the root: whether it was solved there since the total's bound last fell.
    pub fn has_solved_root(&self, domains: &Domains) -> bool {
        self.root_solved_for == Some(domains.max(self.total))
    }

    /// Whether the latest solution is still that of this node.
    fn is_solved(&self, domains: &Domains) -> bool {
        let is_within = |&Used { index, value, .. }: &Used| {
            let (lower, upper) = Self::bounds(&self.links[index], domains);
            lower - TOLERANCE <= value && value <= upper + TOLERANCE
        };
        // A link that is chosen from outside the solution rules out one inside it, by the degrees, sooner or later.
        domains.cell(self.solved_node) == self.node
            && domains.max(self.total) == self.solved_for
            && self.used.iter().all(is_within)
    }

    /// Solves, prices and cuts at a fixpoint, until the node fails, is solved, or the engine has that many ticks.
    pub fn propagate(&mut self, engine: &mut Engine, last_tick: u64) -> Outcome {
        engine.charge(self.used.len() / 2);
        if self.is_solved(&engine.domains) {
            return Ok(());
        }
        if engine.domains.level() == 0 {
            self.forget_impossible(&engine.domains);
        }
        self.node += 1;
        let (start, is_root) = (engine.domains.now(), engine.domains.level() == 0);
        // The root's rounds go on where they were broken off.
        if !std::mem::replace(&mut self.is_amid_root, is_root) || !is_root {
            self.objectives.clear();
        }
        while engine.ticks() < last_tick && engine.domains.now() == start {
            let outcome = self.round(engine, (last_tick - engine.ticks()) * STEPS_PER_TICK);
            engine.charge(self.take_ticks() as usize);
            if outcome? {
                self.solved_for = engine.domains.max(self.total);
                engine.domains.set_cell(self.solved_node, self.node);
                if std::mem::take(&mut self.is_amid_root) {
                    self.root_solved_for = Some(self.solved_for);
                }
                break;
            }
        }
        Ok(())
    }

    fn forget_impossible(&mut self, domains: &Domains) {
        self.driver.charge(2 * self.live.len());
        self.live.retain(|&index| !self.links[index].is_off(domains));
        let mut columns = self.driver.columns().to_vec();
        columns.retain(|&index| !self.links[index].is_off(domains));
        if 3 * columns.len() < 2 * self.driver.columns().len() {
            let old = std::mem::take(&mut self.driver);
            self.driver.charge(old.work() as usize);
            self.add_columns(columns);
            self.add_rows(old.rows.into_iter().map(|row| row.key));
        }
    }

    /// No solution that is still wanted has a greater objective.
    fn cutoff(&self, domains: &Domains) -> f64 {
        domains.max(self.total) as f64 - self.routing.costs.cells.constant as f64 + 1e-3
    }

    /// Returns whether the node is solved.
    fn round(&mut self, engine: &mut Engine, work: u64) -> Result<bool, Conflict> {
        let domains = &engine.domains;
        self.driver.take_bounds(|index| Some(Self::bounds(&self.links[index], domains)));
        let mut status = self.driver.simplex.solve(Limits { work, cutoff: self.cutoff(domains), ..Limits::NONE });
        self.used.clear();
        loop {
            let total = match status {
                Status::Interrupted => return Ok(false),
                Status::Unbounded | Status::GaveUp => return Ok(true),
                Status::Infeasible => None,
                Status::Optimal | Status::CutOff => Some((self.total, self.routing.costs.cells.constant)),
            };
            self.price(status);
            let mut inference = Inference::new(&self.pricing, (&self.links, &self.live), total, domains);
            self.driver.charge(4 * self.live.len());
            if inference.gap(domains) < 0 {
                return engine.run_once(&mut inference).map(|()| true);
            }
            let entering = self.entering(domains);
            if !entering.is_empty() {
                self.add_columns(entering);
                return Ok(false);
            }
            match status {
                Status::CutOff => status = self.driver.simplex.solve(Limits { work, ..Limits::NONE }),
                Status::Infeasible => return Ok(true),
                _ => break,
            }
        }
        let has_cut = self.cut(domains);
        // At the root, each round rules out links for good, which shortens the next.
        if has_cut && domains.level() > 0 {
            return Ok(false);
        }
        let total = Some((self.total, self.routing.costs.cells.constant));
        let mut inference = Inference::new(&self.pricing, (&self.links, &self.live), total, domains);
        engine.run_once(&mut inference).map(|()| !has_cut)
    }

    /// By the duals, or else by the ray.
    fn price(&mut self, status: Status) {
        let (multipliers, has_costs) = (self.driver.multipliers(status), status != Status::Infeasible);
        let unit =
            if has_costs { 1.0 } else { multipliers.iter().map(|it| it.0.abs()).fold(f64::MIN_POSITIVE, f64::max) };
        let multipliers = multipliers.into_iter().map(|(it, place)| (-it / unit, &self.driver.rows[place].key));
        self.pricing.compute(multipliers, has_costs, (&self.links, &self.live), &self.routing);
    }

    /// The links outside the program that are chosen, and those that would improve it most.
    fn entering(&self, domains: &Domains) -> Vec<usize> {
        let outside = self.live.iter().copied().filter(|&index| self.driver.place(index).is_none());
        let improves =
            |index: usize| self.pricing.reduced_costs[index] < -SCALE >> 16 && !self.links[index].is_off(domains);
        let is_chosen = |index: usize| self.links[index].witness(domains).is_some();
        let mut entering: Vec<usize> = outside.filter(|&index| improves(index) || is_chosen(index)).collect();
        entering.sort_by_key(|&index| (!is_chosen(index), self.pricing.reduced_costs[index], self.links[index].cost));
        entering.truncate(self.routing.node_count());
        entering
    }

    /// Notes the solution, and adds cuts against it while they pay. Returns whether it added any.
    fn cut(&mut self, domains: &Domains) -> bool {
        self.objectives.push(self.driver.simplex.objective());
        let used = self.driver.values().filter(|it| it.1 > TOLERANCE);
        self.used.extend(used.map(|(index, value)| Used { index, link: self.links[index], value }));
        self.driver.age_rows();
        let (latest, is_root) = (self.driver.simplex.objective(), domains.level() == 0);
        let (rounds, share) = if is_root { ROOT_PATIENCE } else { NODE_PATIENCE };
        let has_stalled = self.objectives.iter().rev().nth(rounds).is_some_and(|&earlier| {
            // The best solution may still be far off when the root is solved, so there the gain so far caps the gap.
            let cap = if is_root { latest - self.objectives[0] } else { f64::INFINITY };
            latest - earlier <= share * (self.cutoff(domains) - earlier).min(cap)
        });
        let is_whole =
            self.used.iter().all(|it| it.value > 1.0 - TOLERANCE || self.separator.is_interchangeable(&it.link));
        let cuts = if has_stalled && !is_whole { Vec::new() } else { self.separator.separate(&self.used) };
        if cuts.is_empty() {
            return false;
        }
        self.driver.retire_rows(|row| row.idle > MAX_IDLE);
        self.add_rows(cuts.into_iter().map(Rule::Cut));
        true
    }
}
