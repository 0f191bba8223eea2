//! Cuts on their way between the relaxations of several threads, whose columns have different numbers.

use super::propagator::Relaxation;
use crate::engine::Base;
use crate::lp::Row;

/// A longer cut slows each pivot more than it saves another thread.
const MAX_TERMS: usize = 100;

#[derive(Clone)]
pub struct SharedCut {
    /// By column of the row. Each is canonical.
    pub bases: Vec<Base>,
    row: Row,
}

impl Relaxation {
    /// The cuts that were found since the last call. The first call starts that.
    pub fn take_new_cuts(&mut self) -> Vec<SharedCut> {
        self.new_cuts.replace(Vec::new()).unwrap_or_default()
    }

    pub(super) fn note_new_cuts(&mut self, cuts: &[Row]) {
        let Some(news) = &mut self.new_cuts else { return };
        news.extend(cuts.iter().filter(|cut| cut.terms.len() <= MAX_TERMS).map(|cut| SharedCut {
            bases: cut.terms.iter().map(|term| self.pool.base(term.1)).collect(),
            row: Row { terms: cut.terms.iter().map(|term| term.0).zip(0..).collect(), ..*cut },
        }));
    }

    /// Another thread's cut enters the simplex once it is violated here.
    pub fn add_shared_cut(&mut self, SharedCut { bases, row }: SharedCut) {
        let terms = row.terms.iter().map(|&(coefficient, place)| Some((coefficient, self.pool.find(bases[place])?)));
        let Some(terms) = terms.collect() else { return };
        let row = self.pool.normalised(Row { terms, ..row });
        self.program.add_work(20 * bases.len());
        if row.terms.len() > 1 && row.noise.absolute.is_finite() {
            self.program.await_row(self.pool.push(row));
        }
    }
}
