//! Automata and decision diagrams, which all become one kind of automaton.

use super::Args;
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::Int;
use crate::model::{Automaton, Global, IntSet, Relation, Transition, VarId};

/// `(xs, states, symbols, transitions, start, accepting)`, and for a cost `(.., costs, total)`.
pub fn regular<'a>(args: &mut Args<'_, 'a>, has_costs: bool) -> Reading<'a, Relation> {
    let targets = args.ints(3)?;
    let targets: Vec<IntSet> =
        targets.iter().map(|&state| (state != 0).then_some(state).into_iter().collect()).collect();
    if !has_costs {
        return from_matrix(args, &targets, &[], None);
    }
    let (costs, total) = (args.ints(6)?, args.var(Int, 7)?);
    args.require_length(6, costs.len(), targets.len())?;
    from_matrix(args, &targets, &costs, Some(total))
}

/// As `regular`, with a set of next states for each state and symbol.
pub fn regular_nfa<'a>(args: &mut Args<'_, 'a>) -> Reading<'a, Relation> {
    let targets = args.sets(3)?;
    from_matrix(args, &targets, &[], None)
}

fn from_matrix<'a>(
    args: &mut Args<'_, 'a>,
    targets: &[IntSet],
    costs: &[i64],
    total: Option<VarId>,
) -> Reading<'a, Relation> {
    let (vars, states, symbols, start) = (args.vars(Int, 0)?, args.int(1)?, args.int(2)?, args.int(4)?);
    args.require(2, symbols > 0, || "an automaton needs a symbol".into())?;
    args.require(4, (1..=states).contains(&start), || format!("the start state is outside 1..{states}"))?;
    args.require_length(3, targets.len(), states.saturating_mul(symbols) as usize)?;
    let are_states = targets.iter().filter_map(IntSet::bounds).all(|(min, max)| 1 <= min && max <= states);
    args.require(3, are_states, || format!("a transition leads outside 1..{states}"))?;
    let mut transitions = vec![Vec::new(); states as usize + 1];
    for (cell, targets) in targets.iter().enumerate() {
        let (symbol, cost) = (cell as i64 % symbols + 1, costs.get(cell).copied().unwrap_or(0));
        let step = |target| Transition { symbols: IntSet::range(symbol, symbol), target: target as usize, cost };
        transitions[cell / symbols as usize + 1].extend(targets.values().map(step));
    }
    let automaton = Automaton { transitions, start: start as usize, accepting: args.set(5)? };
    Ok(Global::Regular { vars, automaton, total }.into())
}

/// `(xs, nodes, from, labels, to)`, and for a cost `(.., costs, total)`. Paths lead from node 1 to node 0.
pub fn mdd<'a>(args: &mut Args<'_, 'a>, has_costs: bool) -> Reading<'a, Relation> {
    let (vars, nodes, labels) = (args.vars(Int, 0)?, args.int(1)?, args.sets(3)?);
    let [from, to] = [2, 4].map(|index| {
        let ends = args.parallel_ints(index, labels.len())?;
        args.require(index, ends.iter().all(|node| (0..=nodes).contains(node)), || {
            format!("a node is outside 0..{nodes}")
        })?;
        Ok(ends)
    });
    let (from, to) = (from?, to?);
    let costs = if has_costs { args.parallel_ints(5, labels.len())? } else { vec![0; labels.len()].into() };
    let total = has_costs.then(|| args.var(Int, 6)).transpose()?;
    // Numbering the nodes that occur keeps the size independent of `nodes`.
    let mut used: Vec<i64> = from.iter().chain(&*to).copied().chain([0, 1]).collect();
    used.sort_unstable();
    used.dedup();
    let state = |node: i64| used.partition_point(|&other| other < node);
    let mut transitions = vec![Vec::new(); used.len()];
    for (edge, symbols) in labels.into_iter().enumerate() {
        transitions[state(from[edge])].push(Transition { symbols, target: state(to[edge]), cost: costs[edge] });
    }
    let automaton = Automaton { transitions, start: 1, accepting: IntSet::range(0, 0) };
    args.require(3, !has_costs || automaton.is_deterministic(), || "two edges from one node share a label".into())?;
    Ok(Global::Regular { vars, automaton, total }.into())
}
