//! Simulated annealing in ever longer runs, each from the best solution, or after a run without a gain perhaps from a
//! small pool of others.
//!
//! A run finds its own temperatures. It first warms up until a share of the uphill moves is accepted, and then cools to a
//! little below where the runs before it stopped gaining. Violations get dearer while there are some, and cheaper while
//! there are none.

use fastrand::Rng;

use super::search::{Outcome, Search};

/// The ticks of the first run, for each thing that moves place or choose.
const FIRST_TICKS: u64 = 2000;
/// Each run is this many times as long as the one before. More gives better ends, and fewer of them.
const GROWTH: f64 = 1.6;
/// A run warms up for this share of its length, and from that share on it takes no uphill move.
const WARM_UP: f64 = 0.05;
const QUENCH: f64 = 0.98;
/// While it warms up, an accepted uphill move lowers the temperature by this share.
const SENSITIVITY: f64 = 0.02;
/// A run has stopped gaining where this share of its descent is left. The next one cools to this share of that temperature.
const LAST_GAIN: f64 = 0.01;
const UNDERCOOLING: f64 = 0.6;
/// The last temperature over the first: in the first run, at least, and at most.
const FIRST_COOLING: f64 = 0.05;
const COOLINGS: (f64, f64) = (0.002, 0.4);
/// At each review of the weights, the strictness changes by one of these: with no solution yet, with a violation, and
/// without. The last two keep about four states in five feasible.
const SEEKING: f64 = 1.1;
const TIGHTENING: f64 = 1.02;
const RELAXING: f64 = 0.995;
const WEIGHT_STEP: f64 = 0.1;
/// One move in so many starts from an input that a violation rests on, or without any the cost.
const VIOLATION_FOCUS_ODDS: u8 = 3;
const COST_FOCUS_ODDS: u8 = 8;

pub struct Annealing {
    temperature: f64,
    /// After the warm-up.
    first_temperature: f64,
    cooling: f64,
    typical_change: f64,
    /// In ticks.
    run: std::ops::Range<u64>,
    /// How much of it is over.
    progress: f64,
    /// The new lows of the energy since the warm-up, each with its temperature.
    lows: Vec<(f64, f64)>,
    /// The steps until the next review.
    countdown: usize,
    /// The share of uphill moves to accept at the end of the warm-up.
    acceptance: f64,
    /// The best cost when the run began.
    first_cost: Option<f64>,
}

impl Annealing {
    pub fn new(typical_change: f64, search: &mut Search) -> Self {
        let (temperature, now) = (0.1 * typical_change, search.state.ticks());
        search.state.strictness = typical_change;
        Self {
            temperature,
            first_temperature: temperature,
            cooling: FIRST_COOLING,
            typical_change,
            run: now..now + FIRST_TICKS * (10 + search.size() as u64),
            progress: 0.0,
            lows: Vec::new(),
            countdown: 0,
            acceptance: search.acceptance(),
            first_cost: search.best_cost(),
        }
    }

    fn start_run(&mut self, search: &mut Search, rng: &mut Rng) {
        if let [(highest, _), .., (lowest, _)] = *self.lows {
            let frozen = self.lows.iter().find(|low| low.0 <= lowest + LAST_GAIN * (highest - lowest));
            let cooling = frozen.map_or(self.cooling, |low| UNDERCOOLING * low.1 / self.first_temperature);
            self.cooling = (self.cooling * cooling).sqrt().clamp(COOLINGS.0, COOLINGS.1);
        }
        self.lows.clear();
        match std::mem::replace(&mut self.first_cost, search.best_cost()) == search.best_cost() {
            true => search.restart_from_pool(rng),
            false => search.return_to_best(rng),
        }
        search.state.reweigh(|_, weight| 0.5 + 0.5 * weight);
        let (now, length) = (search.state.ticks(), GROWTH * (self.run.end - self.run.start) as f64);
        (self.run, self.progress, self.temperature) = (now..now + length as u64, 0.0, self.first_temperature);
    }

    fn review(&mut self, search: &mut Search, rng: &mut Rng) {
        self.countdown = 20 + search.size() / 4;
        self.progress = (search.state.ticks() - self.run.start) as f64 / (self.run.end - self.run.start) as f64;
        if self.progress < WARM_UP {
            self.first_temperature = self.temperature;
        } else if self.progress < 1.0 {
            self.temperature =
                self.first_temperature * self.cooling.powf((self.progress - WARM_UP) / (QUENCH - WARM_UP));
            let energy = search.state.energy();
            self.lows.extend(self.lows.last().is_none_or(|low| energy < low.0).then_some((energy, self.temperature)));
        } else {
            self.start_run(search, rng);
        }
        if search.has_cost() {
            let factor = match (search.state.is_feasible(), search.best_cost()) {
                (true, _) => RELAXING,
                (false, Some(_)) => TIGHTENING,
                (false, None) => SEEKING,
            };
            search.state.strictness =
                (search.state.strictness * factor).max(self.temperature).min(1e4 * self.typical_change);
        }
        search.state.raise_weights(WEIGHT_STEP);
    }

    pub fn step(&mut self, search: &mut Search, rng: &mut Rng) {
        self.countdown = self.countdown.saturating_sub(1);
        if self.countdown == 0 {
            self.review(search, rng);
        }
        let odds = if search.state.is_feasible() { COST_FOCUS_ODDS } else { VIOLATION_FOCUS_ODDS };
        let focus = if rng.u8(..odds) == 0 { search.state.culprit(rng) } else { None };
        let Some(change) = search.draw(focus, rng) else { return };
        let allowed =
            if self.progress < QUENCH { -self.temperature * f64::from(rng.f32().max(1e-9).ln()) } else { 0.0 };
        let (penalty, noise) = (search.state.penalty(), 1e-9 * self.typical_change);
        let (keeps, is_uphill) = match search.attempt(change, allowed) {
            Outcome::None => (false, false),
            Outcome::TooCostly => (false, true),
            Outcome::Made { rise, is_chosen } => {
                let is_by_cost = !search.has_cost() || search.state.penalty() <= penalty;
                (rise <= allowed + noise, rise > noise && is_by_cost && !is_chosen)
            }
        };
        if is_uphill && self.progress < WARM_UP && search.sets_temperature(change) {
            let warming = SENSITIVITY * (self.acceptance - f64::from(keeps));
            self.temperature = (self.temperature * (1.0 + warming)).clamp(noise, 1e3 * self.typical_change);
        }
        search.settle(change, keeps);
    }
}
