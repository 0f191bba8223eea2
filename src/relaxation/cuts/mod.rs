//! Cutting planes. Each is derived in integers from rows and root bounds, so it is valid whatever the simplex did.

mod choices;
mod cliques;
mod knapsack;
mod subtours;

use super::certificate::Accumulator;
use super::linearization::{Choice, Linearization};
use super::pool::{Expression, Pool};
use super::program::Program;
use crate::engine::Domains;
use crate::propagators::Arcs;
use cliques::Conflicts;
use knapsack::Knapsack;

const MAX_CUTS_PER_ROUND: usize = 40;
const MAX_GOMORY_ROWS: usize = 30;
/// The least distance from the solution at which a cut is worth a row.
const MIN_EFFICACY: f64 = 1e-3;
const MAX_TERMS: usize = 500;

pub struct Separator {
    conflicts: Conflicts,
    circuits: Vec<Arcs>,
    choices: Vec<Choice>,
    accumulator: Accumulator,
}

/// How far the solution is on the wrong side of `cut <= 0`.
fn efficacy(cut: &Expression, pool: &Pool, values: &[f64], domains: &Domains) -> f64 {
    let value = |base| pool.value(base, values, domains);
    let violation =
        cut.terms.iter().map(|&(weight, base)| weight as f64 * value(base)).sum::<f64>() + cut.constant as f64;
    violation / cut.terms.iter().map(|term| (term.0 as f64).powi(2)).sum::<f64>().sqrt().max(1.0)
}

impl Separator {
    pub fn new(pool: &Pool, linearization: &Linearization) -> Self {
        Self {
            conflicts: Conflicts::new(pool),
            circuits: linearization.circuits.clone(),
            choices: linearization.choices.clone(),
            accumulator: Accumulator::default(),
        }
    }

    /// Adds the best cuts against the solution to the pool, at the root, and returns their number.
    pub fn separate(&mut self, pool: &mut Pool, program: &mut Program, domains: &Domains) -> usize {
        let values = program.values.clone();
        let mut cuts = self.conflicts.violated_cliques(pool, &program.columns, &values);
        cuts.extend(self.circuits.iter().flat_map(|arcs| subtours::violated(arcs, pool, &values, domains)));
        cuts.extend(self.choices.iter().flat_map(|choice| choices::tightest(choice, pool, &values, domains)));
        program.add_work(100 * self.choices.iter().map(|choice| choice.cases.len()).sum::<usize>());

        let sides = program.tight_rows().flat_map(|row| [vec![(1.0, row)], vec![(-1.0, row)]]);
        let mut sources: Vec<Vec<(f64, usize)>> = sides.collect();
        let from_half = |column: &usize| (values[*column] - values[*column].floor() - 0.5).abs();
        let mut fractional: Vec<usize> =
            program.columns.iter().copied().filter(|column| from_half(column) < 0.45).collect();
        fractional.sort_by(|a, b| from_half(a).total_cmp(&from_half(b)));
        sources.extend(
            fractional.into_iter().take(MAX_GOMORY_ROWS).filter_map(|column| program.tableau_multipliers(column)),
        );
        for source in sources {
            program.add_work(100 * source.iter().map(|&(_, row)| pool.rows[row].terms.len()).sum::<usize>());
            let Some(knapsack) = Knapsack::new(&source, pool, &values, domains, &mut self.accumulator) else {
                continue;
            };
            cuts.extend(
                [knapsack.rounded(), knapsack.cover()]
                    .into_iter()
                    .flatten()
                    .filter_map(|cut| cut.expression(pool, &mut self.accumulator)),
            );
        }

        let scored = cuts
            .into_iter()
            .filter(|cut| cut.terms.len() <= MAX_TERMS)
            .map(|cut| (efficacy(&cut, pool, &values, domains), cut));
        let mut scored: Vec<(f64, Expression)> = scored.filter(|it| it.0 > MIN_EFFICACY).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.dedup_by(|a, b| a.1.terms == b.1.terms);
        scored.into_iter().take(MAX_CUTS_PER_ROUND).filter_map(|(_, cut)| pool.add(cut, false, domains)).count()
    }
}
