//! `goal_hierarchy`, with every kind of goal.

use fastrand::Rng;

use super::{ShowOnFailure, brute_force, read, seeds, solve};
use crate::exchange::Ending;
use crate::model::{Assignment, Objective, Sense, VarId};
use crate::search::Options;

#[test]
fn goals_are_optimised_in_order() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut text: String = (0..4).map(|i| format!("var -1..2: x{i} :: output_var;\n")).collect();
        text += "var bool: b;\nconstraint int_le_reif(x0,x1,b);\n";
        for name in ["le", "ne"] {
            let weights = [(); 4].map(|()| rng.i64(-3..4));
            text += &format!("constraint int_lin_{name}({weights:?},[x0,x1,x2,x3],{});\n", rng.i64(-5..3));
        }
        let goal = |_| match (rng.usize(..6), rng.usize(..4)) {
            (4, _) => ("sat_goal(b)".to_string(), Some((4, -1))),
            (5, _) => ("min_goal(3)".to_string(), None),
            (kind, var) => {
                let name = ["min", "max", "int_min", "int_max"][kind];
                (format!("{name}_goal(x{var})"), Some((var, 1 - 2 * (kind as i64 % 2))))
            }
        };
        let (goals, signed): (Vec<String>, Vec<_>) = (0..1 + seed % 4).map(goal).unzip();
        let (own, own_goal) = if seed % 3 == 0 { ("maximize x3", Some((3, -1))) } else { ("satisfy", None) };
        text += &format!("solve :: goal_hierarchy([{}]) {own};", goals.join(","));
        let costs = |it: &Assignment| -> Vec<i64> {
            [own_goal].iter().chain(&signed).flatten().map(|&(var, sign)| sign * it[VarId::new(var)]).collect()
        };
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let options = Options { free: rng.bool(), threads: rng.usize(1..3), ..Options::default() };
        let (found, ending, statistics) = solve(&model, &options);
        assert!(found.is_sorted_by(|a, b| costs(a) > costs(b)), "a solution did not improve");
        let expected = brute_force(&model).iter().map(costs).min();
        assert_eq!((found.last().map(costs), ending), (expected, Ending::Exhausted));
        let first = model.objective.as_ref().unwrap().var;
        assert!(found.last().is_none_or(|best| statistics.objective_bound == Some(best[first])));
    }
}

#[test]
fn float_goals_keep_their_optimum() {
    let model = read(
        "var 0.0..10.0: x; var 0.0..10.0: y; var 0.0..10.0: z; var 0..9: n;
         constraint float_lin_le([3.0,3.0,3.0],[x,y,z],10.0); constraint float_lin_le([1.0,-1.0],[x,y],1.0);
         var 0.0..30.0: sum; constraint float_lin_eq([1.0,1.0,1.0,-1.0],[x,y,z,sum],0.0);
         solve :: goal_hierarchy([float_max_goal(sum),float_min_goal(z),max_goal(x),min_goal(y),max_goal(n)]) satisfy;",
    );
    assert!(matches!(model.plan.later_goals[0], Objective { sense: Sense::Minimize, .. }));
    let (found, ending, _) = solve(&model, &Options::default());
    let values = [0, 1, 2, 3].map(VarId::new).map(|var| model.as_float(var, found[found.len() - 1][var]));
    let is_right = values.iter().zip([13.0 / 6.0, 7.0 / 6.0, 0.0, 9.0]).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(is_right && ending == Ending::Exhausted, "{values:?} {ending:?}");
}
