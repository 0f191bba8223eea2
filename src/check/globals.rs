//! The meaning of global constraints.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Assignment, Automaton, Counts, Global, Indexed, Tasks, VarId};

pub fn holds(global: &Global, values: &Assignment) -> bool {
    let all = |vars: &[VarId]| -> Vec<i64> { vars.iter().map(|&var| values[var]).collect() };
    match global {
        Global::AllDifferent { vars, except } => {
            let mut sorted = all(vars);
            sorted.sort_unstable();
            sorted.windows(2).all(|pair| pair[0] != pair[1] || except.contains(pair[0]))
        }
        Global::Table { vars, rows } => {
            let own = all(vars);
            rows.chunks(vars.len()).any(|row| row == own)
        }
        Global::Regular { vars, automaton, total } => {
            accepted_costs(automaton, &all(vars)).any(|cost| total.is_none_or(|total| cost == values[total].into()))
        }
        Global::Cumulative { tasks, demands, capacity } => {
            let changes = spans(tasks, values).flat_map(|(task, start, end)| {
                let demand = i128::from(values[demands[task]]);
                [(start, demand), (end, -demand)]
            });
            let sizes = tasks.durations.iter().chain(&**demands).chain([capacity]);
            tasks.starts.is_empty()
                || sizes.into_iter().all(|&var| values[var] >= 0) && peak(changes.collect()) <= values[*capacity].into()
        }
        Global::Disjunctive { tasks, strict } => {
            let spans = spans(tasks, values).map(|(_, start, end)| (start, end));
            let mut spans: Vec<(i128, i128)> = spans.filter(|(start, end)| *strict || start != end).collect();
            spans.sort_unstable();
            tasks.durations.iter().all(|&var| values[var] >= 0) && spans.windows(2).all(|pair| pair[0].1 <= pair[1].0)
        }
        Global::Span(span) => {
            let parts: Vec<(i128, i128)> = spans(&span.parts, values).map(|(_, start, end)| (start, end)).collect();
            let [start, duration] = [span.start, span.duration].map(|var| i128::from(values[var]));
            let hull = parts.iter().copied().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
            (parts.len() <= 1 || !span.is_alternative)
                && if values[span.present] == 1 {
                    hull == Some((start, start + duration))
                } else {
                    hull.is_none() && duration == 0
                }
        }
        Global::Diffn { corners, sizes, strict } => {
            let at = |vars: &[VarId], index: usize| i128::from(values[vars[index]]);
            let before = |i, j| (0..2).any(|axis| at(&corners[axis], i) + at(&sizes[axis], i) <= at(&corners[axis], j));
            let counts = |&index: &usize| *strict || sizes.iter().all(|size| at(size, index) != 0);
            (0..sizes[0].len()).filter(counts).all(|i| (0..i).filter(counts).all(|j| before(i, j) || before(j, i)))
        }
        Global::Circuit { successors, allows_loops } => is_circuit(successors, *allows_loops, values),
        Global::Subgraph(subgraph) => super::graphs::holds(subgraph, values),
        Global::Inverse(forth, back) => [(forth, back), (back, forth)].iter().all(|(forth, back)| {
            forth.entries().all(|(index, var)| back.get(values[var]).is_some_and(|other| values[other] == index))
        }),
        Global::Cardinality { vars, cover, counts, closed } => {
            let mut occurrences: BTreeMap<i64, i64> = cover.iter().map(|&value| (value, 0)).collect();
            for &var in vars.iter() {
                match occurrences.get_mut(&values[var]) {
                    Some(count) => *count += 1,
                    None if *closed => return false,
                    None => {}
                }
            }
            (0..cover.len()).all(|index| match counts {
                Counts::Exactly(counts) => occurrences[&cover[index]] == values[counts[index]],
                Counts::Between(least, most) => (least[index]..=most[index]).contains(&occurrences[&cover[index]]),
            })
        }
        Global::Lex { left, right, strict } => all(left) < all(right) || !strict && all(left) == all(right),
        Global::BinPacking { loads, bins, weights } => {
            let mut packed: BTreeMap<i64, i128> = loads.entries().map(|(bin, _)| (bin, 0)).collect();
            for (&bin, &weight) in bins.iter().zip(&**weights) {
                *packed.entry(values[bin]).or_default() += i128::from(weight);
            }
            packed.into_iter().eq(loads.entries().map(|(bin, load)| (bin, values[load].into())))
        }
        Global::Precede { chain, vars } => {
            let first: BTreeMap<i64, usize> =
                vars.iter().enumerate().rev().map(|(at, &var)| (values[var], at)).collect();
            chain
                .windows(2)
                .all(|pair| first.get(&pair[1]).is_none_or(|later| first.get(&pair[0]).is_some_and(|it| it < later)))
        }
        Global::DistinctCount { count, vars } => BTreeSet::from_iter(all(vars)).len() as i64 == values[*count],
        Global::ArgExtremum { is_maximum, operands, index } => {
            // `!` reverses the order without overflow, so the first of the best is taken either way.
            let best = operands.entries().min_by_key(|&(_, var)| if *is_maximum { !values[var] } else { values[var] });
            best.is_some_and(|(best, _)| best == values[*index])
        }
    }
}

/// The index, start and end of each task that takes place.
fn spans(tasks: &Tasks, values: &Assignment) -> impl Iterator<Item = (usize, i128, i128)> {
    tasks.present_in(values).map(|task| {
        let start = i128::from(values[tasks.starts[task]]);
        (task, start, start + i128::from(values[tasks.durations[task]]))
    })
}

/// The greatest load, given its changes with their times.
fn peak(mut changes: Vec<(i128, i128)>) -> i128 {
    changes.sort_unstable();
    let loads = changes.iter().scan(0, |load, change| {
        *load += change.1;
        Some(*load)
    });
    loads.fold(0, i128::max)
}

fn accepted_costs(automaton: &Automaton, word: &[i64]) -> impl Iterator<Item = i128> {
    let mut reached = BTreeSet::from([(automaton.start, 0)]);
    for &symbol in word {
        let steps =
            reached.iter().flat_map(|&(state, cost)| automaton.transitions[state].iter().map(move |it| (it, cost)));
        reached = steps
            .filter(|(it, _)| it.symbols.contains(symbol))
            .map(|(it, cost)| (it.target, cost + i128::from(it.cost)))
            .collect();
    }
    reached.into_iter().filter(|&(state, _)| automaton.accepting.contains(state as i64)).map(|(_, cost)| cost)
}

fn is_circuit(successors: &Indexed, allows_loops: bool, values: &Assignment) -> bool {
    let visited: Vec<i64> = successors.entries().filter(|&(node, next)| values[next] != node).map(|it| it.0).collect();
    let next = |&node: &i64| successors.get(node).map(|next| values[next]);
    let returns_after =
        |start| std::iter::successors(next(start), next).take(visited.len()).position(|node| node == *start);
    (allows_loops || visited.len() == successors.vars.len())
        && visited.first().is_none_or(|start| returns_after(start) == Some(visited.len() - 1))
}
