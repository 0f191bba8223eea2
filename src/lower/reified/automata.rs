//! Automata under a control. A symbol outside the alphabet leads nowhere, so the word is not accepted.

use std::collections::BTreeMap;

use super::Conjunction;
use crate::engine::{Lit, View};
use crate::lower::layered::unroll;
use crate::lower::{Lowerer, Posted};
use crate::model::{Automaton, Comparison, VarId};

/// Up to this many values for each variable, the rejected words are spelled out like the accepted ones. That is domain
/// consistent, at an edge for each value.
const MAX_VALUES: u64 = 256;

impl Lowerer<'_> {
    pub(super) fn accepts(
        &mut self,
        vars: &[VarId],
        automaton: &Automaton,
        total: Option<VarId>,
        all: &mut Conjunction,
    ) -> Posted {
        let vars = self.views(vars);
        let are_small = vars.iter().all(|&var| self.engine.domains.size(var) <= MAX_VALUES);
        if total.is_none() && are_small && automaton.is_deterministic() {
            let is_accepted = self.verdict_by_paths(&vars, automaton)?;
            return self.clause_part(&[is_accepted], all);
        }
        let (is_accepted, mut costs) = self.verdict_by_states(&vars, automaton)?;
        self.clause_part(&[is_accepted], all)?;
        let Some(total) = total else { return Ok(()) };
        costs.push((-1, self.view(total)));
        self.linear_part(&costs, Comparison::Equal, all)
    }

    /// The verdict is one more symbol, which keeps domain consistency whichever it is.
    fn verdict_by_paths(&mut self, vars: &[View], automaton: &Automaton) -> Posted<Lit> {
        let alphabets: Vec<Vec<i64>> = vars.iter().map(|&var| self.values(var)).collect();
        let next = |state: usize, symbol: i64| {
            automaton.transitions[state].iter().find(|it| it.symbols.contains(symbol)).map(|it| it.target)
        };
        let steps = |layer: usize, &state: &Option<usize>| match alphabets.get(layer) {
            Some(symbols) => symbols.iter().map(|&symbol| (symbol, state.and_then(|it| next(it, symbol)))).collect(),
            None => vec![(state.is_some_and(|state| automaton.accepting.contains(state as i64)).into(), None)],
        };
        let (layers, is_accepted) = (unroll(vars.len() + 1, Some(automaton.start), steps, |_| true), self.new_lit());
        self.paths(&[vars, &[is_accepted.into()]].concat(), layers).map(|()| is_accepted)
    }

    /// A literal for each position and state says that some run is there. Also returns the costs of the steps taken.
    fn verdict_by_states(&mut self, vars: &[View], automaton: &Automaton) -> Posted<(Lit, Vec<(i64, View)>)> {
        let (mut states, mut costs) = (vec![(automaton.start, Lit::TRUE)], Vec::new());
        for &var in vars {
            let mut ways_in: BTreeMap<usize, Vec<Lit>> = BTreeMap::new();
            for (state, is_there) in states {
                for transition in &automaton.transitions[state] {
                    let is_read = self.is_member(var, &transition.symbols)?;
                    let is_taken = self.all_of(&[is_there, is_read])?;
                    if is_taken != Lit::FALSE {
                        ways_in.entry(transition.target).or_default().push(is_taken);
                        costs.push((transition.cost, is_taken.into()));
                    }
                }
            }
            states =
                ways_in.into_iter().map(|(state, ways)| Ok((state, self.any_of(&ways)?))).collect::<Posted<_>>()?;
        }
        let accepting = states.into_iter().filter(|it| automaton.accepting.contains(it.0 as i64));
        Ok((self.any_of(&accepting.map(|it| it.1).collect::<Vec<_>>())?, costs))
    }
}
