use super::*;
use crate::engine::{Engine, Layout, Lit};
use crate::model::IntSet;
use crate::propagators::testing::{Case, Consistency, Point, verify};

fn random_tasks(case: &mut Case, unary: bool) -> Vec<Task> {
    let size =
        |case: &mut Case| if case.rng.u8(..5) == 0 { case.int(0, 3) } else { View::constant(case.rng.i64(1..4)) };
    let tasks = (0..case.rng.usize(1..5)).map(|_| Task {
        start: case.int(-2, 5),
        duration: size(case),
        demand: if unary { View::constant(1) } else { size(case) },
    });
    tasks.collect()
}

fn fits(tasks: &[Task], capacity: View, at: &Point) -> bool {
    let runs = |task: &&Task, time: i64| (0..at.value(task.duration)).contains(&(time - at.value(task.start)));
    let load = |time: i64| tasks.iter().filter(|task| runs(task, time)).map(|task| at.value(task.demand)).sum::<i64>();
    tasks.iter().all(|task| load(at.value(task.start)) <= at.value(capacity))
}

#[test]
fn timetable_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (tasks, capacity) = (random_tasks(case, false), case.int(1, 5));
        case.post(Timetable::new(&tasks, capacity));
        move |at| fits(&tasks, capacity, at)
    });
}

#[test]
fn incremental_timetable_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (tasks, capacity) = (random_tasks(case, false), case.int(1, 5));
        let timetable = IncrementalTimetable::new(&tasks, capacity, &mut case.engine.domains);
        case.post(timetable);
        move |at| fits(&tasks, capacity, at)
    });
}

#[test]
fn edge_finding_on_a_tree_agrees_with_brute_force() {
    verify(Consistency::Redundant, |case| {
        let is_unary = case.rng.bool();
        let (tasks, capacity) =
            (random_tasks(case, is_unary), if is_unary { View::constant(1) } else { case.int(2, 4) });
        case.post(EdgeFinding::new(&tasks, capacity, &case.engine.domains).unwrap());
        move |at| fits(&tasks, capacity, at)
    });
}

#[test]
fn edge_finding_agrees_with_brute_force() {
    verify(Consistency::Redundant, |case| {
        let (tasks, capacity) = (random_tasks(case, false), case.int(2, 4));
        case.post(TimetableEdgeFinding::new(&tasks, capacity, &case.engine.domains).unwrap());
        move |at| fits(&tasks, capacity, at)
    });
}

#[test]
fn disjunctive_agrees_with_brute_force() {
    verify(Consistency::Redundant, |case| {
        let tasks = random_tasks(case, true);
        let count = tasks.len();
        let lits: Box<[Lit]> =
            (0..count * count).map(|_| if case.rng.u8(..8) == 0 { case.lit() } else { Lit::FALSE }).collect();
        case.post(Disjunctive::new(&tasks, Some(Precedences { task_count: count, lits: lits.clone() })));
        move |at| {
            let in_order = |a: &Task, b: &Task| at.value(a.start) + at.value(a.duration) <= at.value(b.start);
            let mut ordered = (0..count * count).filter(|&pair| pair / count != pair % count && at.is_true(lits[pair]));
            fits(&tasks, View::constant(1), at)
                && ordered.all(|pair| in_order(&tasks[pair / count], &tasks[pair % count]))
        }
    });
}

/// Propagates tasks given as (earliest start, latest end, duration, demand), and returns the last one's bounds.
fn last_start(
    windows: &[(i64, i64, i64, i64)],
    post: impl FnOnce(&mut Engine, &[Task]) -> crate::engine::Outcome,
) -> Option<(i64, i64)> {
    let mut engine = Engine::new();
    let tasks = windows.iter().map(|&(release, deadline, duration, demand)| Task {
        start: engine.domains.new_int(&IntSet::range(release, deadline - duration), Layout::Lazy),
        duration: View::constant(duration),
        demand: View::constant(demand),
    });
    let tasks: Vec<Task> = tasks.collect();
    post(&mut engine, &tasks).and_then(|()| engine.propagate()).ok()?;
    Some(engine.domains.bounds(tasks.last()?.start))
}

#[test]
fn each_disjunctive_rule_prunes_its_textbook_case() {
    let unary = |windows: &[(i64, i64, i64)]| {
        let windows: Vec<_> =
            windows.iter().map(|&(release, deadline, duration)| (release, deadline, duration, 1)).collect();
        last_start(&windows, |engine, tasks| engine.add_propagator(Disjunctive::new(tasks, None)))
    };
    assert_eq!(unary(&[(0, 8, 3), (0, 8, 3), (0, 8, 3)]), None, "overload");
    assert_eq!(unary(&[(1, 10, 2), (1, 10, 2), (1, 10, 2), (0, 30, 5)]), Some((7, 25)), "edge finding");
    assert_eq!(unary(&[(0, 25, 11), (1, 27, 10), (14, 35, 5)]), Some((21, 30)), "detectable precedences");
    assert_eq!(unary(&[(0, 25, 11), (1, 27, 10), (4, 20, 2)]), Some((4, 15)), "not last");
    assert_eq!(unary(&[(-25, 0, 11), (-27, -1, 10), (-20, -4, 2)]), Some((-17, -6)), "not first");
}

#[test]
fn each_cumulative_rule_prunes_its_textbook_case() {
    const BILLION: i64 = 1_000_000_000;
    let capacity = View::constant(2);
    let timetable = |engine: &mut Engine, tasks: &[Task]| engine.add_propagator(Timetable::new(tasks, capacity));
    assert_eq!(
        last_start(&[(0, BILLION, BILLION, 2), (0, 2 * BILLION, 1, 1)], timetable),
        Some((BILLION, 2 * BILLION - 1))
    );
    let energy = |engine: &mut Engine, tasks: &[Task]| {
        engine.add_propagator(TimetableEdgeFinding::new(tasks, capacity, &engine.domains).unwrap())
    };
    let tree = |engine: &mut Engine, tasks: &[Task]| {
        engine.add_propagator(EdgeFinding::new(tasks, capacity, &engine.domains).unwrap())
    };
    for post in [&energy as &dyn Fn(&mut Engine, &[Task]) -> _, &tree] {
        assert_eq!(last_start(&[(0, 4, 2, 1); 5], post), None, "overload");
        assert_eq!(last_start(&[(0, 4, 2, 2), (0, 4, 2, 1), (0, 4, 2, 1), (0, 20, 3, 1)], post), Some((4, 17)));
    }
}

#[test]
fn completion_times_agree_with_brute_force() {
    verify(Consistency::Redundant, |case| {
        let (total, is_unary) = (case.int(0, 12), case.rng.bool());
        let (tasks, capacity) = (random_tasks(case, is_unary), case.int(1, if is_unary { 1 } else { 4 }));
        let has_size = |task: &&Task| case.engine.domains.min(task.duration) * case.engine.domains.min(task.demand) > 0;
        let weighed: Vec<(Task, i128)> = tasks.iter().filter(has_size).copied().zip([2, 1, 3, 1]).collect();
        case.post(CompletionTimes::new(&weighed, capacity, total, &case.engine.domains));
        move |at| {
            let starts: i128 = weighed.iter().map(|&(task, weight)| weight * i128::from(at.value(task.start))).sum();
            fits(&tasks, capacity, at) && starts <= at.value(total).into()
        }
    });
}
