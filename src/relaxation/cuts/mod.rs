//! Cutting planes. Each is derived from rows and root bounds, and loosened by its rounding errors, so it is valid
//! everywhere, whatever the simplex did.

mod aggregation;
mod choices;
mod cliques;
mod connectivity;
mod cover;
mod cycles;
mod envelopes;
mod gomory;
mod implications;
mod implied_bounds;
mod knapsack;
mod knapsack_cuts;
mod mixing;
mod round;
mod rounding;
mod selection;
mod subtours;
#[cfg(test)]
mod tests;
mod zero_half;

use fastrand::Rng;

use super::linearization::Linearization;
use super::pool::Pool;
use super::program::Program;
use crate::engine::{Conflict, Domains, Engine};
use crate::lp::{Accumulator, Row};
use crate::propagators::FloatSystem;
use envelopes::Envelopes;
use implications::Implications;
use round::Round;

/// Finds the cuts of one family.
trait Separator {
    fn separate(&mut self, round: &mut Round);
}

impl<F: FnMut(&mut Round)> Separator for F {
    fn separate(&mut self, round: &mut Round) {
        self(round);
    }
}

/// One that has found nothing in so many rounds in a row sits out as many.
struct Family {
    separator: Box<dyn Separator>,
    misses: u32,
    rest: u32,
}

impl Family {
    fn take_part(&mut self, round: &mut Round) {
        if self.rest > 0 {
            self.rest -= 1;
            return;
        }
        let before = round.cut_count();
        self.separator.separate(round);
        self.misses = if round.cut_count() > before { 0 } else { self.misses + 1 };
        self.rest = self.misses;
    }
}

pub struct Separators {
    table: Vec<Family>,
    envelopes: Option<Envelopes>,
    implications: Implications,
    sum: Accumulator,
    rng: Rng,
}

impl Separators {
    pub fn new(linearization: &Linearization, floats: &FloatSystem, domains: &Domains) -> Self {
        let table: Vec<Box<dyn Separator>> = vec![
            Box::new(subtours::Subtours(linearization.circuits.clone())),
            Box::new(connectivity::Connectivity(linearization.connected.clone())),
            Box::new(cycles::Cycles(linearization.acyclic.clone())),
            Box::new(choices::Choices(linearization.choices.clone())),
            Box::new(implied_bounds::separate),
            Box::new(cliques::separate),
            Box::new(aggregation::separate),
            Box::new(gomory::separate),
            Box::new(zero_half::separate),
        ];
        Self {
            table: table.into_iter().map(|separator| Family { separator, misses: 0, rest: 0 }).collect(),
            envelopes: Envelopes::new(floats, domains),
            implications: Implications::default(),
            sum: Accumulator::default(),
            rng: Rng::with_seed(0),
        }
    }

    /// Finds what the 0/1 columns imply, at the root: in the rows, and by probing if there is an engine. Returns the
    /// work.
    pub fn study(&mut self, pool: &Pool, engine: Option<&mut Engine>) -> Result<usize, Conflict> {
        self.implications = Implications::new(pool);
        engine.map_or(Ok(()), |engine| self.implications.probe(pool, engine))?;
        Ok(20 * pool.term_count())
    }

    /// The best cuts against the program's solution, which is optimal.
    pub fn separate(&mut self, pool: &mut Pool, program: &mut Program, domains: &Domains) -> Vec<Row> {
        let mut round = Round::new(pool, program, domains, &self.implications, (&mut self.sum, &mut self.rng));
        self.table.iter_mut().for_each(|family| family.take_part(&mut round));
        self.envelopes.iter_mut().for_each(|envelopes| envelopes.separate(&mut round));
        round.into_best_cuts()
    }

    /// The same, of the cuts that stand for non-linear constraints.
    pub fn separate_curves(&mut self, pool: &mut Pool, program: &mut Program, domains: &Domains) -> Vec<Row> {
        let Some(envelopes) = &mut self.envelopes else { return Vec::new() };
        let mut round = Round::new(pool, program, domains, &self.implications, (&mut self.sum, &mut self.rng));
        envelopes.separate(&mut round);
        round.into_best_cuts()
    }
}
