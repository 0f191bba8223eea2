//! Refutes linear inequalities and disjunctions of them over the integers, whatever the width of the domains.
//!
//! This is the Omega test without its dark shadows (Pugh, "The Omega test: a fast and practical integer programming
//! algorithm for dependence analysis", 1991): equations are solved exactly, and the other variables go by
//! Fourier-Motzkin elimination with rounding. Disjunctions are split with backjumping. It may miss a refutation.

use std::collections::BTreeMap;

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::Consequence;
use crate::engine::{Base, BaseSum};
use crate::model::Terms;

/// The indices of the consequences that something follows from, in increasing order.
pub type Origins = Vec<usize>;

fn union(left: &[usize], right: &[usize]) -> Origins {
    let mut both = [left, right].concat();
    both.sort();
    both.dedup();
    both
}

enum Stop {
    Refuted(Origins),
    OutOfWork,
}

/// The least bound for each left-hand side.
#[derive(Clone, Default)]
struct System {
    rows: FxHashMap<Terms<i128, Base>, (i128, Origins)>,
}

/// `left_factor * left + right_factor * right`, unless that overflows.
fn combine(left_factor: i128, left: &BaseSum, right_factor: i128, right: &BaseSum) -> Option<BaseSum> {
    let scaled = [(left_factor, left), (right_factor, right)].into_iter().flat_map(|(factor, row)| {
        row.terms.iter().map(move |&(weight, base)| Some((weight.checked_mul(factor)?, base)))
    });
    let rhs = left.rhs.checked_mul(left_factor)?.checked_add(right.rhs.checked_mul(right_factor)?)?;
    BaseSum::merging(scaled.collect::<Option<_>>()?, rhs)
}

fn weight_in(terms: &[(i128, Base)], base: Base) -> i128 {
    terms.binary_search_by_key(&base, |term| term.1).map_or(0, |index| terms[index].0)
}

fn negated(terms: &[(i128, Base)]) -> Terms<i128, Base> {
    terms.iter().map(|&(weight, base)| (-weight, base)).collect()
}

impl System {
    fn insert(&mut self, BaseSum { mut terms, mut rhs }: BaseSum, origins: Origins) -> Result<(), Stop> {
        let factor = terms.iter().fold(0, |factor, term| term.0.gcd(&factor));
        if factor == 0 {
            return if rhs < 0 { Err(Stop::Refuted(origins)) } else { Ok(()) };
        }
        terms.iter_mut().for_each(|term| term.0 /= factor);
        rhs = rhs.div_euclid(factor);
        if let Some((_, others)) = self.rows.get(&negated(&terms)).filter(|opposite| rhs < -opposite.0) {
            return Err(Stop::Refuted(union(&origins, others)));
        }
        if self.rows.get(&terms).is_none_or(|known| rhs < known.0) {
            self.rows.insert(terms, (rhs, origins));
        }
        Ok(())
    }

    fn take_rows_with(&mut self, base: Base) -> Vec<(BaseSum, Origins)> {
        let taken = self.rows.extract_if(|terms, _| weight_in(terms, base) != 0);
        taken.map(|(terms, (rhs, origins))| (BaseSum { terms, rhs }, origins)).collect()
    }

    /// Among the rows that their opposites make equations: the one with the least weight, and that term.
    fn simplest_equation(&self) -> Option<(BaseSum, Origins, (i128, Base))> {
        let equations = self.rows.iter().filter(|(terms, _)| terms[0].0 > 0).filter_map(|(terms, own)| {
            let opposite = self.rows.get(&negated(terms)).filter(|opposite| own.0 == -opposite.0)?;
            Some((terms, own, opposite, *terms.iter().min_by_key(|term| term.0.abs())?))
        });
        let (terms, own, opposite, least) = equations.min_by_key(|equation| equation.3.0.abs())?;
        Some((BaseSum { terms: terms.clone(), rhs: own.0 }, union(&own.1, &opposite.1), least))
    }

    /// Substitutes for a variable of weight 1. Otherwise it changes variables as a step of Euclid's algorithm does,
    /// which leaves the equation's other weights below this one.
    fn reduce_by(&mut self, equation: BaseSum, origins: Origins, (weight, base): (i128, Base)) -> Result<(), Stop> {
        let (pivot, sign, origins) = if weight.abs() == 1 {
            (equation, weight, origins)
        } else {
            let others = equation.terms.iter().filter(|term| term.1 != base);
            (BaseSum { terms: others.map(|term| (term.0 / weight, term.1)).collect(), rhs: 0 }, 1, Origins::new())
        };
        for (row, own) in self.take_rows_with(base) {
            if let Some(reduced) = combine(1, &row, -sign * weight_in(&row.terms, base), &pivot) {
                self.insert(reduced, union(&own, &origins))?;
            }
        }
        Ok(())
    }

    /// The variable whose elimination adds the fewest rows, among those that lose no integer reasoning if possible.
    fn cheapest_variable(&self) -> Option<Base> {
        let mut uses: BTreeMap<Base, [(usize, bool); 2]> = BTreeMap::new();
        for &(weight, base) in self.rows.keys().flatten() {
            let (count, is_scaled) = &mut uses.entry(base).or_default()[usize::from(weight > 0)];
            (*count, *is_scaled) = (*count + 1, *is_scaled || weight.abs() > 1);
        }
        uses.into_iter().min_by_key(|(_, [below, above])| (below.1 && above.1, below.0 * above.0)).map(|it| it.0)
    }
}

pub struct Omega {
    /// In terms that are read or written.
    pub work_left: u64,
}

impl Omega {
    /// The consequences that cannot hold together, if it finds some. Their premises are taken to hold.
    pub fn refute(&mut self, consequences: &[Consequence]) -> Option<Origins> {
        let (certain, disjunctions): (Vec<_>, Vec<_>) =
            consequences.iter().enumerate().partition(|(_, it)| it.cases.len() == 1);
        let mut system = System::default();
        let mut rows = certain.iter().flat_map(|&(index, it)| it.rows().map(move |row| (row.clone(), vec![index])));
        let outcome = rows.try_for_each(|(row, origins)| system.insert(row, origins));
        match outcome.and_then(|()| self.split(&system, &disjunctions)) {
            Err(Stop::Refuted(origins)) => Some(origins),
            Ok(()) | Err(Stop::OutOfWork) => None,
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.work_left = self.work_left.saturating_sub(work as u64);
        if self.work_left == 0 { Err(Stop::OutOfWork) } else { Ok(()) }
    }

    fn split(&mut self, system: &System, disjunctions: &[(usize, &Consequence)]) -> Result<(), Stop> {
        self.eliminate(system.clone())?;
        let Some((&(index, disjunction), rest)) = disjunctions.split_first() else { return Ok(()) };
        let mut used = vec![index];
        for case in &disjunction.cases {
            self.spend(system.rows.len())?;
            let mut extended = system.clone();
            let outcome = case.iter().try_for_each(|row| extended.insert(row.clone(), vec![index]));
            match outcome.and_then(|()| self.split(&extended, rest)) {
                Err(Stop::Refuted(origins)) if origins.contains(&index) => used = union(&used, &origins),
                outcome => return outcome,
            }
        }
        Err(Stop::Refuted(used))
    }

    fn eliminate(&mut self, mut system: System) -> Result<(), Stop> {
        loop {
            self.spend(system.rows.keys().map(Terms::len).sum())?;
            if let Some((equation, origins, least)) = system.simplest_equation() {
                system.reduce_by(equation, origins, least)?;
                continue;
            }
            let Some(base) = system.cheapest_variable() else { return Ok(()) };
            let (above, below): (Vec<_>, Vec<_>) =
                system.take_rows_with(base).into_iter().partition(|(row, _)| weight_in(&row.terms, base) > 0);
            for (upper, upper_origins) in &above {
                for (lower, lower_origins) in &below {
                    self.spend(upper.terms.len() + lower.terms.len())?;
                    let factors = (-weight_in(&lower.terms, base), weight_in(&upper.terms, base));
                    if let Some(row) = combine(factors.0, upper, factors.1, lower) {
                        system.insert(row, union(upper_origins, lower_origins))?;
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Engine, Layout, View};
    use crate::model::IntSet;

    fn variables() -> [View; 3] {
        let mut engine = Engine::new();
        [(); 3].map(|()| engine.domains.new_int(&IntSet::all(), Layout::Lazy))
    }

    fn equation(vars: [View; 3], weights: [i128; 3], rhs: i128) -> Vec<BaseSum> {
        [1, -1].map(|sign| BaseSum::of_views(weights.map(|it| sign * it).into_iter().zip(vars), sign * rhs)).into()
    }

    #[test]
    fn what_it_blames_has_no_solution() {
        let (vars, mut rng, mut refuted) = (variables(), fastrand::Rng::with_seed(0), 0);
        for _ in 0..1000 {
            let case = |rng: &mut fastrand::Rng| {
                let mut rows = equation(vars, [(); 3].map(|()| rng.i128(-4..5)), rng.i128(-6..7));
                rows.truncate(rng.usize(1..3));
                rows
            };
            let consequences: Vec<Consequence> = (0..rng.usize(2..7))
                .map(|_| Consequence {
                    premises: vec![],
                    cases: (0..rng.usize(1..3)).map(|_| case(&mut rng)).collect(),
                })
                .collect();
            let Some(origins) = Omega { work_left: u64::MAX }.refute(&consequences) else { continue };
            refuted += 1;
            for point in (0..13 * 13 * 13).map(|it| [it % 13 - 6, it / 13 % 13 - 6, it / 169 - 6]) {
                let value = |base: Base| point[vars.iter().position(|var| var.base() == base).unwrap()];
                let holds = |row: &BaseSum| row.terms.iter().map(|it| it.0 * value(it.1)).sum::<i128>() <= row.rhs;
                assert!(!origins.iter().all(|&it| consequences[it].cases.iter().any(|case| case.iter().all(holds))));
            }
        }
        assert!(refuted > 100, "{refuted}");
    }

    #[test]
    fn equations_are_solved_over_the_integers() {
        let refute = |odd| {
            let equations = [([3, -10, 0], 0), ([5, 0, -14], odd)];
            let rows = equations.map(|(weights, rhs)| Consequence::all([], equation(variables(), weights, rhs)));
            Omega { work_left: 1000 }.refute(&rows)
        };
        assert_eq!((refute(1), refute(2)), (Some(vec![0, 1]), None));
    }
}
