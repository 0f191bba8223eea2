//! Reliability branching (Achterberg, Koch and Martin, "Branching rules revisited", 2005): pseudocosts choose, and
//! strong branching stands in for those that rest on too little.

use super::pseudocosts::Pseudocosts;
use super::rounding::{candidates, distance};
use crate::parameters::Parameters;
use crate::relaxation::Fractional;
use crate::search::Node;

/// What failures and conflicts count for, beside the gains.
const FAILURE_WEIGHT: f64 = 0.02;
const ACTIVITY_WEIGHT: f64 = 0.01;

pub struct Choice {
    pub candidate: Fractional,
    /// What rounding down, and up, is expected to add; infinite if it seems to leave no solution.
    pub gains: [f64; 2],
}

/// From 0 to 1, and a half at the typical value.
fn squashed(value: f64, typical: f64) -> f64 {
    if value.is_finite() { value / (value + typical) } else { 1.0 }
}

impl Choice {
    fn score(&self, pseudocosts: &Pseudocosts, node: &Node) -> f64 {
        let [down, up] = self.gains.map(|gain| (gain / pseudocosts.typical()).max(1e-5));
        let failures: f64 = pseudocosts.failure_rates(self.candidate.column).iter().sum();
        let balance = self.candidate.fraction * (1.0 - self.candidate.fraction);
        squashed(down * up, 0.25)
            + FAILURE_WEIGHT * failures
            + ACTIVITY_WEIGHT * squashed(node.activity(self.candidate.up), 1.0)
            + 1e-6 * balance
    }
}

/// `None` if the solution is integral. Strong branching may take about `ticks`.
pub fn choose(node: &mut Node, pseudocosts: &mut Pseudocosts, ticks: u64, parameters: &Parameters) -> Option<Choice> {
    let open = candidates(node.relaxation()?, node.domains());
    let expected = open.map(|candidate| Choice { candidate, gains: pseudocosts.gains(candidate) });
    let mut choices: Vec<(f64, Choice)> = expected.map(|choice| (choice.score(pseudocosts, node), choice)).collect();
    choices.sort_by(|a, b| b.0.total_cmp(&a.0));

    let (deadline, mut start) = (node.relaxation()?.ticks().saturating_add(ticks), None);
    let (mut best, mut since_best) = (None::<(f64, Choice)>, 0);
    for (mut score, mut choice) in choices {
        let (it, (relaxation, domains)) = (choice.candidate, node.relaxation_mut()?);
        if pseudocosts.observations(it.column) < parameters.reliability && relaxation.ticks() < deadline {
            let start = start.get_or_insert_with(|| relaxation.snapshot());
            for is_up in [false, true] {
                let gain = relaxation.gain(start, it, is_up, parameters.strong_iterations, domains);
                pseudocosts.record(it.column, is_up, gain / distance(it, is_up));
                choice.gains[usize::from(is_up)] = gain;
            }
            if choice.gains.contains(&f64::INFINITY) {
                return Some(choice);
            }
            score = choice.score(pseudocosts, node);
        }
        since_best += 1;
        if best.as_ref().is_none_or(|best| score > best.0) {
            (best, since_best) = (Some((score, choice)), 0);
        } else if since_best >= parameters.strong_lookahead {
            break;
        }
    }
    best.map(|(_, choice)| choice)
}
