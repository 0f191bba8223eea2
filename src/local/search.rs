//! A model's decisions on one state: drawing a move, trying it, and the best solution so far.

use fastrand::Rng;

use super::blame::Nudge;
use super::decision::{Claims, Decision, Kind, Proposal, Request};
use super::graph::NodeId;
use super::numbers::Numbers;
use super::packing::Packing;
use super::permutations::Permutations;
use super::routes::Routes;
use super::schedule;
use super::state::State;
use super::translation::{Translation, translate};
use crate::model::{Assignment, Model, VarId};

/// What a move takes beyond its evaluations.
const MOVE_TICKS: u64 = 4;
/// The shares of the kinds of moves follow their gains after so many ticks, and this much of the past stays.
const REVIEW_TICKS: u64 = 200_000;
const FADING: f64 = 0.9;
/// A kind that gains nothing keeps this much of its share.
const MIN_STANDING: f64 = 0.1;
/// The random moves whose median change of cost is the typical one.
const CALIBRATION_MOVES: usize = 60;
const POOL_SIZE: usize = 3;

/// All that is needed to make a move again.
#[derive(Clone, Copy)]
pub struct Move {
    arm: usize,
    focus: Option<Nudge>,
    number: usize,
}

impl Move {
    pub fn next(self) -> Self {
        Self { number: self.number + 1, ..self }
    }
}

/// What came of a move. It stands in the state until it is settled.
pub enum Outcome {
    None,
    TooCostly,
    /// `is_chosen` where the decision has accepted its own part of the rise, which is then left out.
    Made {
        rise: f64,
        is_chosen: bool,
    },
}

/// One kind of move of one decision.
struct Arm {
    decision: usize,
    index: usize,
    kind: Kind,
    moves: f64,
    ticks: f64,
    gain: f64,
    /// The odds of all arms up to this one.
    odds: f64,
    /// By how much moves have lately been better than their estimates.
    slack: f64,
}

pub struct Solution {
    pub cost: f64,
    /// By input.
    inputs: Vec<f64>,
}

pub struct Search {
    pub state: State,
    translation: Translation,
    /// The first has the most structure.
    decisions: Vec<Box<dyn Decision>>,
    /// By input.
    owners: Vec<Option<usize>>,
    arms: Vec<Arm>,
    reviewed_at: u64,
    /// Of the move in hand: the ticks, the energy and the guidance before it.
    before: (u64, f64, f64),
    best: Option<Solution>,
    is_best_new: bool,
    /// The best of the solutions at which runs have ended without reaching the best; the cheapest first.
    pool: Vec<Solution>,
    has_orders: bool,
}

impl Search {
    pub fn new(model: &Model) -> Self {
        let (mut graph, translation) = translate(model);
        let (mut claims, mut decisions) = (Claims::new(&graph), Vec::<Box<dyn Decision>>::new());
        while let Some(routes) = Routes::find(&mut graph, &mut claims) {
            decisions.push(Box::new(routes));
        }
        decisions.extend(Packing::find(&mut graph, &mut claims).map(|it| Box::new(it) as _));
        decisions.extend(schedule::find(&mut graph, &mut claims));
        decisions.extend(Permutations::find(&translation.distinct, &graph, &mut claims).map(|it| Box::new(it) as _));
        graph.requirements.retain(|&requirement| !claims.is_kept(requirement));
        let (state, has_orders) = (State::new(graph), !decisions.is_empty());
        let is_left = |&input: &NodeId| claims.is_free(input, &state.graph) && state.is_live(input);
        let numbers: Vec<NodeId> = translation.inputs.iter().map(|it| it.0).filter(is_left).collect();
        decisions.extend(
            (!numbers.is_empty()).then(|| Box::new(Numbers::new(numbers, &translation.layout(model), &state)) as _),
        );

        let (mut owners, mut arms) = (vec![None; translation.inputs.len()], Vec::new());
        for (decision, owner) in decisions.iter().enumerate() {
            let last = owner.inputs().into_iter().map(NodeId::index).max().unwrap_or(0);
            owners.resize(owners.len().max(last + 1), None);
            owner.inputs().into_iter().for_each(|input| owners[input.index()] = Some(decision));
            let arm = |(index, kind)| Arm {
                decision,
                index,
                kind,
                moves: 1.0,
                ticks: 100.0,
                gain: 0.0,
                odds: 0.0,
                slack: 0.0,
            };
            arms.extend(owner.kinds().into_iter().enumerate().map(arm).filter(|arm| arm.kind.share > 0.0));
        }
        let mut this = Self {
            state,
            translation,
            decisions,
            owners,
            arms,
            reviewed_at: 0,
            before: (0, 0.0, 0.0),
            best: None,
            is_best_new: false,
            pool: Vec::new(),
            has_orders,
        };
        this.review_arms();
        this
    }

    /// The lists that it has found. There are none in a model of plain numbers.
    pub fn describe(&self) -> Vec<String> {
        self.decisions.iter().filter_map(|decision| decision.describe()).collect()
    }

    /// Whether it moves more than plain numbers.
    pub fn has_orders(&self) -> bool {
        self.has_orders
    }

    pub fn size(&self) -> usize {
        self.decisions.iter().map(|decision| decision.size()).sum()
    }

    pub fn has_cost(&self) -> bool {
        !self.state.graph.cost.terms.is_empty()
    }

    pub(super) fn acceptance(&self) -> f64 {
        self.decisions.first().map_or(0.1, |decision| decision.acceptance())
    }

    pub(super) fn sets_temperature(&self, change: Move) -> bool {
        self.arms[change.arm].decision == 0 && self.arms[change.arm].kind.sets_temperature
    }

    /// Lets each decision in turn set its inputs.
    fn visit(&mut self, mut visit: impl FnMut(&mut dyn Decision, &mut State)) {
        for decision in &mut self.decisions {
            visit(&mut **decision, &mut self.state);
            self.state.propagate();
            self.state.commit();
        }
    }

    pub fn construct(&mut self, rng: &mut Rng) {
        self.visit(|decision, state| decision.construct(state, rng));
        self.note_solution();
    }

    /// What a random move typically adds to the cost or takes from it.
    pub fn typical_change(&mut self, rng: &mut Rng) -> f64 {
        let (cost, mut changes) = (self.state.cost(), Vec::new());
        for _ in 0..CALIBRATION_MOVES {
            let Some(change) = self.draw(None, rng) else { break };
            self.attempt(change, f64::INFINITY);
            changes.extend(Some((self.state.cost() - cost).abs()).filter(|&it| it > 1e-9));
            self.settle(change, false);
        }
        changes.sort_by(f64::total_cmp);
        changes.get(changes.len() / 2).copied().unwrap_or(1.0)
    }
}

/// Moves.
impl Search {
    fn review_arms(&mut self) {
        let best = self.arms.iter().map(|arm| arm.gain / arm.ticks).fold(f64::MIN_POSITIVE, f64::max);
        let mut odds = 0.0;
        for arm in &mut self.arms {
            let standing = MIN_STANDING + (1.0 - MIN_STANDING) * (arm.gain / arm.ticks / best).sqrt();
            odds +=
                arm.kind.share * (self.decisions[arm.decision].size() as f64).sqrt() * standing * arm.moves / arm.ticks;
            arm.odds = odds;
            if arm.moves > 10.0 {
                (arm.moves, arm.ticks, arm.gain) = (FADING * arm.moves, FADING * arm.ticks, FADING * arm.gain);
            }
        }
        self.reviewed_at = self.state.ticks();
    }

    fn arms_of(&self, focus: Option<Nudge>) -> std::ops::Range<usize> {
        let Some(&Some(owner)) = focus.and_then(|it| self.owners.get(it.node.index())) else { return 0..0 };
        self.arms.partition_point(|arm| arm.decision < owner)..self.arms.partition_point(|arm| arm.decision <= owner)
    }

    /// A move on the focus, or on anything. Kinds are drawn by what they have lately gained for their work.
    pub(super) fn draw(&mut self, focus: Option<Nudge>, rng: &mut Rng) -> Option<Move> {
        if self.state.ticks() > self.reviewed_at + REVIEW_TICKS.min(self.reviewed_at) {
            self.review_arms();
        }
        let own = self.arms_of(focus);
        let (focus, arms) = if own.is_empty() { (None, 0..self.arms.len()) } else { (focus, own) };
        let (least, most) =
            (arms.start.checked_sub(1).map_or(0.0, |it| self.arms[it].odds), self.arms[arms.clone()].last()?.odds);
        let drawn = least + rng.f64() * (most - least);
        let arm = arms.clone().find(|&arm| self.arms[arm].odds >= drawn).unwrap_or(arms.start);
        Some(Move { arm, focus, number: rng.u32(..) as usize })
    }

    /// For each kind of move on the focus: the first of them, and how many to try.
    pub(super) fn moves_on(&self, focus: Nudge, rng: &mut Rng) -> Vec<(Move, usize)> {
        let of_arm = |arm: usize| {
            let breadth =
                self.decisions[self.arms[arm].decision].breadth(self.arms[arm].index, focus.node, &self.state);
            (Move { arm, focus: Some(focus), number: rng.u32(..) as usize }, breadth)
        };
        self.arms_of(Some(focus)).map(of_arm).collect()
    }

    /// Makes the move, unless it is estimated to rise by more than is allowed.
    pub(super) fn attempt(&mut self, Move { arm, focus, number }: Move, allowed: f64) -> Outcome {
        let Self { state, arms, decisions, .. } = self;
        let (arm, energy) = (&mut arms[arm], state.energy());
        self.before = (state.ticks(), energy, state.guidance);
        state.spend(MOVE_TICKS);
        let allowed = allowed + arm.slack + state.strictness * state.penalty();
        let request = Request { kind: arm.index, focus, number, allowed };
        let rng = &mut Rng::with_seed((number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let proposal = decisions[arm.decision].propose(request, state, rng);
        let rise = state.energy() - energy;
        match proposal {
            Proposal::None => Outcome::None,
            Proposal::TooCostly => Outcome::TooCostly,
            Proposal::Made => Outcome::Made { rise, is_chosen: false },
            Proposal::Chosen(known) => Outcome::Made { rise: rise - known, is_chosen: true },
            Proposal::Estimated(estimate) => {
                arm.slack = (0.995 * arm.slack).max((estimate - rise).min(2.0 * arm.slack + estimate.abs()));
                Outcome::Made { rise, is_chosen: false }
            }
        }
    }

    /// After each attempt.
    pub(super) fn settle(&mut self, change: Move, keeps: bool) {
        let (arm, (ticks, energy, guidance)) = (&mut self.arms[change.arm], self.before);
        self.decisions[arm.decision].settle(keeps);
        (arm.moves, arm.ticks) = (arm.moves + 1.0, arm.ticks + (self.state.ticks() - ticks) as f64);
        if keeps {
            arm.gain += (energy - self.state.energy()).max(0.0);
            self.state.commit();
            self.note_solution();
        } else {
            self.state.undo();
            self.state.guidance = guidance;
        }
    }
}

/// Solutions.
impl Search {
    fn note_solution(&mut self) {
        let cost = self.state.cost();
        let is_better = |best: &Solution| cost < best.cost - 1e-9 * cost.abs() || !self.has_cost();
        if self.state.is_feasible() && self.best.as_ref().is_none_or(is_better) {
            (self.best, self.is_best_new) = (Some(self.solution()), true);
        }
    }

    fn solution(&mut self) -> Solution {
        let cost = self.state.cost();
        self.visit(|decision, state| decision.publish(state));
        self.state.spend(self.translation.inputs.len() as u64 / 8);
        Solution { cost, inputs: self.translation.inputs.iter().map(|it| self.state.value(it.0)).collect() }
    }

    pub fn best_cost(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.cost)
    }

    pub fn has_news(&self) -> bool {
        self.is_best_new
    }

    /// The best solution, if it is new since the last call.
    pub fn take_news(&mut self, model: &Model) -> Option<Assignment> {
        let best = self.best.as_ref().filter(|_| std::mem::take(&mut self.is_best_new))?;
        self.state.spend(self.state.graph.nodes.len() as u64);
        Some(self.translation.assignment(&best.inputs, &self.state.graph, model))
    }

    /// The variables that all others follow from.
    pub fn searched_vars(&self) -> impl DoubleEndedIterator<Item = VarId> {
        self.translation.inputs.iter().flat_map(|input| input.1.vars()).copied()
    }

    /// Takes a solution from elsewhere as the best, and stays where it is.
    pub fn hear_of(&mut self, cost: f64, value: impl Fn(VarId) -> f64) {
        (self.best, self.is_best_new) = (Some(Solution { cost, inputs: self.translation.inputs_from(value) }), false);
    }

    /// For a solution that turned out to be none.
    pub fn forget_best(&mut self) {
        self.best = None;
    }

    pub fn return_to_best(&mut self, rng: &mut Rng) {
        if let Some(inputs) = self.best.as_ref().map(|best| best.inputs.clone()) {
            self.go_to(&inputs, rng);
        }
    }

    /// At the end of a run that has not gained: goes on from the best solution, or from the end of another such run.
    pub(super) fn restart_from_pool(&mut self, rng: &mut Rng) {
        let cost = self.state.cost();
        if self.state.is_feasible() && self.best.iter().chain(&self.pool).all(|it| it.cost != cost) {
            let solution = self.solution();
            self.pool.insert(self.pool.partition_point(|it| it.cost < cost), solution);
            self.pool.truncate(POOL_SIZE);
        }
        match rng.choice(&self.pool).filter(|_| rng.bool()).map(|it| it.inputs.clone()) {
            Some(inputs) => self.go_to(&inputs, rng),
            None => self.return_to_best(rng),
        }
    }

    fn go_to(&mut self, inputs: &[f64], rng: &mut Rng) {
        let graph = self.state.graph.clone();
        self.state.reset(|input| inputs.get(input.index()).map_or(0.0, |&value| graph.nearest(input, value)));
        self.visit(|decision, state| decision.adopt(state, rng));
        self.note_solution();
    }
}
