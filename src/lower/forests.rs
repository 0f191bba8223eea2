//! Trees of parents, as arborescences whose arcs are the literals `parent = node`.

use std::sync::Arc;

use super::shares::MAX_PRICE;
use super::{Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::propagators::{Digraph, Edge, Reachability, Throttled, WeightedGraph};
use crate::structure::{Forest, Parent};

/// A variable that is a function of a parent, and its value for each of the parent's.
type Price = (View, Vec<i64>);

impl Lowerer<'_> {
    /// One more node is the root, and the parent of those that have none.
    pub(super) fn forest(&mut self, Forest { parents }: &Forest) -> Posted {
        let prices: Vec<Vec<Price>> = parents.iter().flatten().map(|parent| self.prices(parent)).collect();
        let (factors, budget) = self.share_of_cost(&Vec::from_iter(prices.iter().flatten().map(|price| price.0)))?;
        let (mut prices, mut factors) = (prices.into_iter(), factors.into_iter());
        let (root, mut edges, mut paid) = (parents.len(), Vec::new(), 0);
        for (head, parent) in parents.iter().enumerate() {
            let Some((parent, prices)) = parent.as_ref().and_then(|it| Some((it, prices.next()?))) else {
                edges.push((Edge { tail: root, head, lit: Lit::TRUE }, 0));
                continue;
            };
            let index = self.view(parent.index);
            let (values, prices) = (self.values(index), Vec::from_iter(prices.iter().zip(&mut factors)));
            let weight = |place: usize| prices.iter().map(|(price, factor)| factor * price.1[place]).sum::<i64>();
            let least = (0..values.len()).map(weight).min().unwrap_or(0);
            for (place, &value) in values.iter().enumerate() {
                let lit = self.equals(index, value);
                edges.push((Edge { tail: value as usize - 1, head, lit }, weight(place) - least));
            }
            paid += least;
        }
        let (nodes, arcs) = (vec![Lit::TRUE; root + 1], edges.iter().map(|edge| edge.0).collect());
        let graph = Arc::new(Digraph::new(nodes, arcs, Some(root)));
        self.linearize_connected(&graph);
        self.add(Throttled::new(Reachability::in_arborescence(graph)))?;
        if edges.iter().all(|edge| edge.1 == 0) {
            return Ok(());
        }
        self.bound_weight(WeightedGraph::new(&vec![(Lit::TRUE, 0); root + 1], &edges, Some(root), budget.plus(-paid)))
    }

    fn prices(&mut self, Parent { index, look_ups }: &Parent) -> Vec<Price> {
        let (view, image, mut prices) = (self.view(*index), self.aliases.find(*index), Vec::new());
        for (own, array, result) in look_ups {
            let (own, result) = (self.aliases.find(*own), self.view(*result));
            let entry = |value: i64| {
                let place = own.scale * ((value - image.offset) / image.scale) + own.offset;
                let entry = self.model.domain(*array.get(usize::try_from(place - 1).ok()?)?).single_value()?;
                (entry.abs() < MAX_PRICE && entry.abs() <= self.engine.domains.magnitude(result)).then_some(entry)
            };
            let entries: Option<Vec<i64>> = self.engine.domains.values(view).map(entry).collect();
            prices.extend(entries.map(|entries| (result, entries)));
        }
        prices
    }
}
