//! A total is at least the cost of the cheapest path through a layered graph, and a value goes if every path over it
//! costs too much (Gange, Stuckey and Van Hentenryck, "Explaining propagators for edge-valued decision diagrams", 2013).
//!
//! The reason names a missing value only if it would open a path that is cheap enough. Linear in the arcs.

use crate::engine::{
    Atom, Context, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View, recalling,
};

/// More than any path costs, and small enough to be added up.
const UNREACHED: i64 = 1 << 61;
/// In place of a bundle, for a bound on the total and for a failure.
const BOUND: i64 = -1;
const FAILURE: i64 = -2;

/// The arcs that one value of one variable opens: each with its tail, its head and its cost.
#[derive(Clone)]
pub struct Bundle {
    pub layer: usize,
    pub lit: Lit,
    pub arcs: Vec<(u32, u32, i64)>,
}

#[derive(Clone)]
pub struct LayeredCost {
    /// In the order of the layers.
    bundles: Vec<Bundle>,
    total: View,
    /// By node: the cheapest way from the source, and to the sink.
    ahead: Vec<i64>,
    behind: Vec<i64>,
}

impl Bundle {
    fn cheapest(&self, ahead: &[i64], behind: &[i64]) -> i64 {
        let costs = self.arcs.iter().map(|&(tail, head, cost)| ahead[tail as usize] + cost + behind[head as usize]);
        costs.fold(UNREACHED, i64::min)
    }

    fn extend(&self, ahead: &mut [i64]) {
        for &(tail, head, cost) in &self.arcs {
            ahead[head as usize] = ahead[head as usize].min(ahead[tail as usize] + cost);
        }
    }
}

impl LayeredCost {
    pub const SOURCE: u32 = 0;
    pub const SINK: u32 = 1;

    /// Exactly one literal of each layer is true. The total and the cost of each path are of safe magnitude.
    pub fn new(node_count: usize, bundles: Vec<Bundle>, total: View) -> Self {
        Self { bundles, total, ahead: vec![0; node_count], behind: vec![0; node_count] }
    }

    /// Finds the ways to the sink, and forgets those from the source.
    fn look_back(&mut self, is_open: impl Fn(usize, &Bundle) -> bool) {
        for (distances, end) in [(&mut self.ahead, Self::SOURCE), (&mut self.behind, Self::SINK)] {
            distances.fill(UNREACHED);
            distances[end as usize] = 0;
        }
        for (_, bundle) in self.bundles.iter().enumerate().rev().filter(|&(index, bundle)| is_open(index, bundle)) {
            for &(tail, head, cost) in &bundle.arcs {
                self.behind[tail as usize] = self.behind[tail as usize].min(self.behind[head as usize] + cost);
            }
        }
    }
}

impl Propagator for LayeredCost {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.bundles.iter().for_each(|bundle| on.on_true(!bundle.lit, Signal::Wake));
        on.on_max(self.total, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.look_back(|_, bundle| !ctx.is_false(bundle.lit));
        let (least, most) = (self.behind[Self::SOURCE as usize], ctx.max(self.total));
        ctx.charge(self.bundles.len() + self.ahead.len() / 4);
        if least > most {
            return ctx.fail(recalling([FAILURE, most]));
        }
        ctx.infer(self.total.at_least(least), recalling([BOUND, least - 1]))?;
        for (index, bundle) in (0..).zip(&self.bundles) {
            if ctx.is_false(bundle.lit) {
                continue;
            }
            ctx.charge(bundle.arcs.len() / 2);
            match bundle.cheapest(&self.ahead, &self.behind) > most {
                true => ctx.infer(!bundle.lit, recalling([index, most]))?,
                false => bundle.extend(&mut self.ahead),
            }
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, _: Atom, why: &mut Explainer) {
        let [cause, limit] = why.recall(tag);
        let taken = usize::try_from(cause).ok().map(|index| (index, self.bundles[index].layer));
        let counts = |index: usize, it: &Bundle| taken.is_none_or(|(own, layer)| index == own || it.layer != layer);
        self.look_back(|index, bundle| counts(index, bundle) && !why.is_false(bundle.lit));
        for (index, bundle) in self.bundles.iter().enumerate() {
            if !counts(index, bundle) || why.root_lower((!bundle.lit).into()) == 1 {
                continue;
            }
            match why.is_false(bundle.lit) && bundle.cheapest(&self.ahead, &self.behind) <= limit {
                true => why.add(!bundle.lit),
                false => bundle.extend(&mut self.ahead),
            }
        }
        why.add_all((cause != BOUND).then(|| self.total.at_most(limit)));
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let (total, vars, mut bundles) = (case.int(-3, 8), case.ints(1..5, -1, 2), Vec::new());
            let node = |layer: usize, state: u32| match layer {
                0 => LayeredCost::SOURCE,
                _ if layer == vars.len() => LayeredCost::SINK,
                _ => 2 * layer as u32 + state,
            };
            for (layer, &var) in vars.iter().enumerate() {
                for value in case.engine.domains.values(var).collect::<Vec<_>>() {
                    let arc = |state| (node(layer, state), node(layer + 1, case.rng.u32(..2)), case.rng.i64(-2..5));
                    let arcs = (0..3).map(|index| index % 2).map(arc).filter(|arc| arc.2 < 4).collect();
                    bundles.push(Bundle { layer, lit: case.engine.domains.equals(var, value), arcs });
                }
            }
            case.post(LayeredCost::new(10, bundles.clone(), total));
            move |at| {
                let mut ends = vec![(LayeredCost::SOURCE, 0)];
                for bundle in bundles.iter().filter(|bundle| at.is_true(bundle.lit)) {
                    let pairs = ends.iter().flat_map(|end| bundle.arcs.iter().map(move |arc| (end, arc)));
                    ends = pairs.filter(|(end, arc)| end.0 == arc.0).map(|(end, arc)| (arc.1, end.1 + arc.2)).collect();
                }
                ends.iter().any(|end| end.1 <= at.value(total))
            }
        });
    }
}
