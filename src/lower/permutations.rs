//! Circuits and inverse arrays.

use super::sizes;
use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Indexed, IntSet, Strength};
use crate::propagators::{Arcs, Connectivity, Inverse, Subtours, Throttled, Tour};

impl Lowerer<'_> {
    fn confined_views(&mut self, array: &Indexed, indices: &IntSet) -> Posted<Vec<View>> {
        let views = self.views(&array.vars);
        views.iter().try_for_each(|&view| self.member(Lit::TRUE, view, indices)).map(|()| views)
    }

    pub(super) fn circuit(&mut self, successors: &Indexed, allows_loops: bool, strength: Option<Strength>) -> Posted {
        let (indices, count) = (successors.indices(), successors.vars.len());
        let views = self.confined_views(successors, &indices)?;
        let is_dense = self.sizes.is_lazy(self.pairs(&views, u64::MAX), sizes::PAIRS);
        if is_dense || self.sizes.is_lazy(count as u64, sizes::NODES) {
            for (node, &view) in indices.values().zip(&views).filter(|_| !allows_loops) {
                self.member(Lit::TRUE, view, &IntSet::range(node, node).complement())?;
            }
            self.add_on_demand(Tour::new(&views, successors.first_index, allows_loops))?;
            return match is_dense {
                true => self.add_hall_intervals_at_root(&views),
                false => self.all_different(&views, &IntSet::default(), strength),
            };
        }
        let pairs = views.iter().flat_map(|&view| indices.values().map(move |index| (view, index)));
        let arcs = Arcs { node_count: count, lits: pairs.map(|(view, index)| self.equals(view, index)).collect() };
        (0..count).try_for_each(|node| self.clause([Lit::constant(allows_loops), !arcs.is_skipped(node)]))?;
        self.all_different(&views, &IntSet::default(), strength)?;
        if let Some(linearization) = &mut self.linearization {
            linearization.circuits.push(arcs.clone());
        }
        self.add(Subtours::new(arcs.clone()))?;
        self.add(Throttled::new(Connectivity::new(arcs)))
    }

    /// An array that is its own inverse pairs its indices off, so an even number of them have another for a partner.
    /// Learning would take exponentially long to find that out.
    fn count_unpaired(&mut self, partners: &[View], first_index: i64) -> Posted {
        let unpaired = partners.iter().zip(first_index..).map(|(&partner, index)| self.equals(partner, index));
        let mut lits: Vec<Lit> = unpaired.filter(|&lit| lit != Lit::FALSE).collect();
        lits.push(Lit::constant(partners.len().is_multiple_of(2)));
        self.without_linearizing(|this| this.xor(&lits, Control::ALWAYS))
    }

    pub(super) fn inverse(&mut self, forth: &Indexed, back: &Indexed, strength: Option<Strength>) -> Posted {
        self.clause([Lit::constant(forth.vars.len() == back.vars.len())])?;
        let views = [self.confined_views(forth, &back.indices())?, self.confined_views(back, &forth.indices())?];
        let first = [forth.first_index, back.first_index];
        if views[0] == views[1] && first[0] == first[1] {
            self.count_unpaired(&views[0], first[0])?;
        }
        if self.sizes.is_lazy(self.pairs(&views.concat(), u64::MAX), sizes::PAIRS) {
            self.add_on_demand(Inverse::new([&views[0], &views[1]], first))?;
            return views.iter().try_for_each(|views| self.add_hall_intervals_at_root(views));
        }
        for (own, other) in [(0, 1), (1, 0)] {
            for (index, &view) in (first[own]..).zip(&views[own]) {
                for value in self.values(view) {
                    let (lit, partner) = (self.equals(view, value), views[other][(value - first[other]) as usize]);
                    let partner = self.equals(partner, index);
                    if own == 0 || partner == Lit::FALSE {
                        self.disjunction(&[partner], Control::iff(lit))?;
                    }
                }
            }
        }
        if strength.is_some() { self.all_different(&views[0], &IntSet::default(), strength) } else { Ok(()) }
    }
}
