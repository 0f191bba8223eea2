//! What a priced sum of rows proves at a node: a failure, a bound on the total, and links that cannot change.

use super::links::Link;
use super::rows::{Pricing, SCALE};
use crate::engine::{Atom, Context, Domains, Outcome, Priority, Propagator, Subscriptions, View, because, saturate};

/// Below the root, the reasons for fixing links have at most this many atoms in all. More prunes more, and takes longer.
const MAX_ATOMS: usize = 20_000;

/// `SCALE * (total - offset) >= least`, and more by the reduced cost of each link that leaves its best value.
#[derive(Clone)]
pub struct Inference<'a> {
    links: &'a [Link],
    live: &'a [usize],
    reduced_costs: &'a [i128],
    /// With the offset. Without it, the total counts as zero.
    total: Option<(View, i64)>,
    least: i128,
    /// The decided links that add to `least`, with what they add, the greatest first.
    supports: Vec<(i128, usize)>,
}

impl<'a> Inference<'a> {
    pub fn new(
        pricing: &'a Pricing,
        (links, live): (&'a [Link], &'a [usize]),
        total: Option<(View, i64)>,
        domains: &Domains,
    ) -> Self {
        let (mut least, mut supports) = (pricing.constant, Vec::new());
        for &index in live {
            let (link, reduced) = (&links[index], pricing.reduced_costs[index]);
            least += reduced.min(0);
            if reduced < 0 && link.is_off(domains) || reduced > 0 && link.witness(domains).is_some() {
                least += reduced.abs();
                supports.push((reduced.abs(), index));
            }
        }
        supports.sort_unstable_by_key(|&(gain, index)| (-gain, index));
        Self { links, live, reduced_costs: &pricing.reduced_costs, total, least, supports }
    }

    /// How far `least` may still rise. It is negative if the node fails.
    pub fn gap(&self, domains: &Domains) -> i128 {
        self.total.map_or(0, |(view, offset)| SCALE * (i128::from(domains.max(view)) - i128::from(offset))) - self.least
    }

    /// Why the sum is at least `least - slack`.
    fn reason(&self, mut slack: i128, domains: &Domains) -> Vec<Atom> {
        let is_spare = |&&(gain, _): &&(i128, usize)| {
            slack -= gain;
            slack >= 0
        };
        let needed = self.supports.len() - self.supports.iter().rev().take_while(is_spare).count();
        let mut reason = Vec::new();
        if domains.level() > 0 {
            self.supports[..needed].iter().for_each(|&(_, index)| self.links[index].explain(domains, &mut reason));
        }
        reason
    }

    /// Why the sum may not rise by `rise`, which is more than the gap.
    fn reason_against(&self, rise: i128, domains: &Domains) -> Vec<Atom> {
        let mut reason = self.reason(rise - self.gap(domains) - 1, domains);
        reason.extend(self.total.map(|(view, _)| view.at_most(domains.max(view))));
        reason
    }
}

impl Propagator for Inference<'_> {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, _: &mut Subscriptions) {}

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let gap = self.gap(ctx);
        if gap < 0 {
            return ctx.fail(because(self.reason_against(0, ctx)));
        }
        let Some((total, offset)) = self.total else { return Ok(()) };
        // The reasons are made first, while the links are as they were priced.
        let (mut inferences, mut atoms) = (Vec::new(), 0);
        let bound = num_integer::div_ceil(self.least, SCALE);
        let slack = self.least - (bound - 1) * SCALE - 1;
        inferences.push((total.at_least(saturate(bound + i128::from(offset))), self.reason(slack, ctx)));
        for &index in self.live.iter().filter(|&&index| self.reduced_costs[index].abs() > gap) {
            let (link, reduced) = (&self.links[index], self.reduced_costs[index]);
            if link.is_off(ctx) || link.witness(ctx).is_some() || atoms > MAX_ATOMS && ctx.level() > 0 {
                continue;
            }
            let reason = self.reason_against(reduced.abs(), ctx);
            atoms += reason.len();
            match reduced > 0 {
                true => inferences.extend(link.off_lits().iter().map(|&lit| ((!lit).atom(), reason.clone()))),
                false => inferences.extend(link.lit.map(|lit| (lit.atom(), reason))),
            }
        }
        ctx.charge(self.live.len() / 2 + atoms);
        inferences.into_iter().try_for_each(|(atom, reason)| ctx.infer(atom, because(reason)))
    }
}
