//! The cheapest and the dearest path of an automaton with costs, as bounds on its total.

use std::collections::BTreeMap;

use super::regular::moves;
use super::{Lowerer, Posted};
use crate::combinatorial::Numbering;
use crate::engine::{Lit, View};
use crate::model::{Automaton, IntSet};
use crate::propagators::{Bundle, LayeredCost, Throttled};

/// Each run and each reason takes a pass over the arcs.
const MAX_ARCS: usize = 1_000_000;

impl Lowerer<'_> {
    /// The variables have no values outside their alphabets.
    pub(super) fn bound_path_costs(
        &mut self,
        vars: &[View],
        alphabets: &[IntSet],
        automaton: &Automaton,
        total: View,
    ) -> Posted {
        let costs = automaton.transitions.iter().flatten().map(|transition| transition.cost.saturating_abs());
        let most = costs.max().unwrap_or(0).saturating_mul(vars.len() as i64);
        if vars.is_empty() || most > View::SAFE_MAGNITUDE {
            return Ok(());
        }
        self.member(Lit::TRUE, total, &IntSet::range(-most, most))?;
        let (mut states, mut bundles) = (vec![(LayeredCost::SOURCE, automaton.start)], Vec::new());
        let (mut node_count, mut arc_count) = (2, 0);
        for (layer, (&var, alphabet)) in vars.iter().zip(alphabets).enumerate() {
            let (mut next, mut by_symbol) = (Numbering::default(), BTreeMap::<i64, Vec<_>>::new());
            for &(tail, state) in &states {
                for (symbol, transition) in moves(automaton, state, alphabet) {
                    let head = match layer + 1 == vars.len() {
                        false => node_count + next.number(transition.target) as u32,
                        true if automaton.accepting.contains(transition.target as i64) => LayeredCost::SINK,
                        true => continue,
                    };
                    by_symbol.entry(symbol).or_default().push((tail, head, transition.cost));
                    arc_count += 1;
                }
            }
            if arc_count > MAX_ARCS {
                return Ok(());
            }
            bundles.extend(by_symbol.into_iter().map(|(it, arcs)| Bundle { layer, lit: self.equals(var, it), arcs }));
            states = (node_count..).zip(next.items).collect();
            node_count += states.len() as u32;
        }
        self.add(Throttled::new(LayeredCost::new(node_count as usize, bundles.clone(), total)))?;
        bundles.iter_mut().flat_map(|bundle| &mut bundle.arcs).for_each(|arc| arc.2 = -arc.2);
        self.add(Throttled::new(LayeredCost::new(node_count as usize, bundles, -total)))
    }
}
