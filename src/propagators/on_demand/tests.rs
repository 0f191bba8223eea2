use super::*;
use crate::model::IntSet;
use crate::propagators::testing::{Case, Consistency, verify};

fn post(case: &mut Case, rule: impl Rule + 'static) {
    let propagator = OnDemand::new(rule, &mut case.engine.domains);
    case.post(propagator);
}

fn distinct_count(values: Vec<i64>) -> usize {
    values.into_iter().collect::<IntSet>().size() as usize
}

#[test]
fn distinct_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (vars, except) = (case.ints(0..6, -2, 3), IntSet::range(0, case.rng.i64(-3..2)));
        post(case, Distinct::new(&vars, except.clone()));
        move |at| {
            let counted: Vec<i64> = at.values(&vars).into_iter().filter(|&value| !except.contains(value)).collect();
            counted.len() == distinct_count(counted)
        }
    });
}

#[test]
fn distinct_count_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (count, vars) = (case.int(1, 4), case.ints(0..5, -2, 2));
        post(case, DistinctCount::new(&vars, count));
        move |at| distinct_count(at.values(&vars)) as i64 == at.value(count)
    });
}

#[test]
fn inverse_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (length, first) = (case.rng.usize(1..4), [case.rng.i64(-2..2), case.rng.i64(-2..2)]);
        let [back, forth] = first.map(|first| case.ints(length..length + 1, first, first + length as i64 - 1));
        post(case, Inverse::new([&forth, &back], first));
        move |at| (first[0]..).zip(at.values(&forth)).all(|(i, j)| at.value(back[(j - first[1]) as usize]) == i)
    });
}

#[test]
fn tour_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (length, first, allows_loops) = (case.rng.usize(2..6), case.rng.i64(-2..2), case.rng.bool());
        let successors = case.ints(length..length + 1, first, first + length as i64 - 1);
        for (node, &successor) in (first..).zip(&successors).filter(|_| !allows_loops) {
            let outcome = case.engine.domains.restrict(successor, &IntSet::range(node, node).complement());
            case.expect(outcome);
        }
        post(case, Tour::new(&successors, first, allows_loops));
        move |at| {
            let next: Vec<usize> = at.values(&successors).into_iter().map(|it| (it - first) as usize).collect();
            let visited: Vec<usize> = (0..length).filter(|&node| next[node] != node).collect();
            let tour = |start| std::iter::successors(Some(next[start]), |&node| Some(next[node])).take(visited.len());
            (allows_loops || visited.len() == length)
                && visited.iter().all(|&start| visited.iter().all(|&node| tour(start).any(|it| it == node)))
        }
    });
}

#[test]
fn loads_agree_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let items: Vec<(View, i64)> = case.ints(2..5, -1, 2).into_iter().map(|it| (it, case.rng.i64(1..3))).collect();
        let values: Vec<i64> = (-1..3).filter(|_| case.rng.bool()).collect();
        let loads: Vec<(i64, View)> = values.iter().map(|&value| (value, case.int(0, 3))).collect();
        let rest = case.int(0, 4);
        post(case, Loads::new(&items, &loads, rest));
        move |at| {
            let weight = |goes: &dyn Fn(i64) -> bool| -> i64 {
                items.iter().filter(|item| goes(at.value(item.0))).map(|item| item.1).sum()
            };
            loads.iter().all(|&(value, load)| weight(&|it| it == value) == at.value(load))
                && weight(&|it| !values.contains(&it)) == at.value(rest)
        }
    });
}
