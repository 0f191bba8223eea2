//! Automata, with and without costs: unrolled into a layered graph, or step by step where that is too large.

use smallvec::SmallVec;

use super::layered::unroll;
use super::sizes;
use super::{Lowerer, Posted};
use crate::engine::{Lit, View, saturate};
use crate::model::{Automaton, Comparison, IntSet, Transition};
use crate::propagators::{Step, Transitions};

/// Costs become part of an automaton's state if its graph then has at most about this many steps. More prune on the
/// cost of larger automata, and take more clauses.
const MAX_COST_STEPS: u64 = 200_000;

impl Lowerer<'_> {
    /// Confines the variables to the automaton's symbols, and returns their domains.
    fn alphabets(&mut self, vars: &[View], automaton: &Automaton) -> Posted<Vec<IntSet>> {
        let symbols =
            IntSet::from_ranges(automaton.transitions.iter().flatten().flat_map(|it| it.symbols.ranges()).copied());
        vars.iter()
            .map(|&var| self.member(Lit::TRUE, var, &symbols).map(|()| self.engine.domains.domain(var)))
            .collect()
    }

    pub(super) fn regular(&mut self, vars: &[View], automaton: &Automaton) -> Posted {
        let alphabets = self.alphabets(vars, automaton)?;
        let symbols = self.union_of(vars);
        let sizes = automaton.transitions.iter().flatten().map(|it| it.symbols.intersection(&symbols).size());
        if self.sizes.is_lazy(sizes.fold(0, u64::saturating_add).saturating_mul(vars.len() as u64), sizes::EDGES) {
            return self.regular_by_steps(vars, automaton, &symbols);
        }
        let steps = |layer: usize, &state: &usize| {
            moves(automaton, state, &alphabets[layer]).map(|(symbol, it)| (symbol, it.target)).collect()
        };
        let layers = unroll(vars.len(), automaton.start, steps, |&state| automaton.accepting.contains(state as i64));
        self.paths(vars, layers)
    }

    /// A literal for each position and state, and none for a transition.
    fn regular_by_steps(&mut self, vars: &[View], automaton: &Automaton, alphabet: &IntSet) -> Posted {
        let (count, symbols) = (automaton.transitions.len(), alphabet.values().collect::<Vec<i64>>());
        let number = |from: usize, (symbol, transition): (i64, &Transition)| {
            [from, 2 * count + symbols.partition_point(|&it| it < symbol), count + transition.target]
                .map(|it| it as u32)
        };
        let triples = (0..count).flat_map(|from| moves(automaton, from, alphabet).map(move |it| number(from, it)));
        let transitions = Transitions::new(2 * count + symbols.len(), triples);
        let mut states: Vec<Lit> = (0..count).map(|state| Lit::constant(state == automaton.start)).collect();
        for &var in vars {
            let mut lits = std::mem::replace(&mut states, (0..count).map(|_| self.new_lit()).collect());
            lits.extend(&states);
            lits.extend(symbols.iter().map(|&symbol| self.equals(var, symbol)));
            self.engine.add_clause(states.iter().copied())?;
            self.add(Step::new(transitions.clone(), lits))?;
        }
        let mut rejecting = (0..).zip(states).filter(|&(state, _)| !automaton.accepting.contains(state));
        rejecting.try_for_each(|(_, lit)| self.clause([!lit]))
    }

    /// Small totals become part of the state, which is domain consistent. Others are summed from a table a step.
    pub(super) fn cost_regular(&mut self, vars: &[View], automaton: &Automaton, total: View) -> Posted {
        let alphabets = self.alphabets(vars, automaton)?;
        let costs: IntSet = automaton.transitions.iter().flatten().map(|transition| transition.cost).collect();
        let (least, greatest) = costs.bounds().unwrap_or((0, 0));
        let (length, transition_count) =
            (vars.len() as u64, automaton.transitions.iter().map(Vec::len).sum::<usize>() as u64);
        if greatest.abs_diff(least).saturating_mul(length * length).saturating_mul(transition_count) <= MAX_COST_STEPS {
            let steps = |layer: usize, &(state, paid): &(usize, i128)| match alphabets.get(layer) {
                Some(alphabet) => moves(automaton, state, alphabet)
                    .map(|(symbol, it)| (symbol, (it.target, paid + i128::from(it.cost))))
                    .collect(),
                None => Vec::from_iter(
                    Some((saturate(paid), (state, 0))).filter(|it| self.engine.domains.contains(total, it.0)),
                ),
            };
            let layers =
                unroll(vars.len() + 1, (automaton.start, 0), steps, |it| automaton.accepting.contains(it.0 as i64));
            return self.paths(&[vars, &[total]].concat(), layers);
        }
        self.bound_path_costs(vars, &alphabets, automaton, total)?;
        let (mut state, mut terms) = (View::constant(automaton.start as i64), vec![(-1, total)]);
        for (&var, alphabet) in vars.iter().zip(&alphabets) {
            let rows = self.values(state).into_iter().flat_map(|from| {
                moves(automaton, from as usize, alphabet)
                    .flat_map(move |(symbol, it)| [from, symbol, it.target as i64, it.cost])
            });
            let (next, cost) = (self.new_int(0, automaton.transitions.len() as i64 - 1), self.new_int(least, greatest));
            self.table(&[state, var, next, cost], &rows.collect::<Vec<_>>())?;
            terms.push((1, cost));
            state = next;
        }
        self.member(Lit::TRUE, state, &automaton.accepting)?;
        self.require_linear(&terms, Comparison::Equal, 0)
    }
}

/// The symbols of the alphabet on which a state goes on, each with its transition.
pub(super) fn moves<'a>(
    automaton: &'a Automaton,
    state: usize,
    alphabet: &'a IntSet,
) -> impl Iterator<Item = (i64, &'a Transition)> {
    automaton.transitions[state].iter().flat_map(move |transition| {
        let symbols: SmallVec<[i64; 4]> = transition.symbols.intersection(alphabet).values().collect();
        symbols.into_iter().map(move |symbol| (symbol, transition))
    })
}
