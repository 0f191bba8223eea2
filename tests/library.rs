//! The public Rust interface.

use whittle::{Solver, Status, Stop};

#[test]
fn solutions_give_values_of_every_type() {
    let model = "var bool: b :: output_var; var 0.5..0.5: f :: output_var; var set of 2..3: s :: output_var;
        array [1..2] of var int: xs :: output_array([1..2]) = [4, 5];
        constraint set_card(s, 2); constraint bool_eq(b, true); solve satisfy;";
    let mut seen = Vec::new();
    let status = Solver::read(model).unwrap().solve(&Stop::default(), |it| {
        assert_eq!((it.ints("b"), it.ints("xs"), it.floats("f")), (Some(vec![1]), Some(vec![4, 5]), Some(vec![0.5])));
        assert_eq!((it.sets("s"), it.ints("f"), it.ints("other")), (Some(vec![vec![2, 3]]), None, None));
        seen.push(it.to_string());
    });
    assert_eq!(status.unwrap(), Status::Complete);
    assert_eq!(seen, ["b = true;\nf = 0.5;\ns = {2,3};\nxs = array1d(1..2, [4, 5]);\n"]);
}

#[test]
fn failures_are_values() {
    assert!(Solver::read("var 1..2: x;\nconstraint f(x);").unwrap_err().to_string().starts_with("2:12: "));
    let solver = Solver::read("var 1..2: x; constraint int_lt(x, x); solve satisfy;").unwrap();
    assert_eq!(solver.solve(&Stop::default(), |_| panic!("no solution")).unwrap(), Status::Unsatisfiable);
}

#[test]
fn another_thread_stops_the_search() {
    let solver = Solver::read("var 1..1000000000000: x :: output_var; solve satisfy;").unwrap().threads(2).seed(3);
    let (stop, (sender, solutions)) = (Stop::default(), std::sync::mpsc::channel());
    let remote = stop.clone();
    std::thread::spawn(move || solutions.recv().map(|()| remote.request()));
    assert_eq!(solver.solve(&stop, |_| _ = sender.send(())).unwrap(), Status::Incomplete);
}
