//! Checks a rule on small random programs over floats and integers, against another solver's optimum for each
//! assignment of the integers.

use std::fmt::Write;

use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::check::check;
use crate::model::{
    Assignment, FloatComparison, FloatRelation, Model, Reification, Relation, key_of, merge_like_terms,
};
use crate::presolve::draft::Draft;
use crate::presolve::testing::list;
use crate::presolve::{Keep, RULES, Request, Rule, presolve_by};
use crate::random_models::{ShowOnFailure, read, seeds};

/// Short rows with repeated coefficients, copied rows and columns, missing bounds, and constants among the terms.
fn program(rng: &mut Rng) -> String {
    let number = |rng: &mut Rng| *rng.choice(&[1.0, 1.0, 1.0, -1.0, -1.0, 2.0, -3.0, 0.1, -0.7]).unwrap();
    let mut text = "var float: cost;\nvar 0..2: n;\nvar float: x0;\nconstraint int2float(n,x0);\n".to_owned();
    for column in 1..6 {
        let domain = *rng.choice(&["float", "float", "0.0..4.0", "0.0..1.0", "-2.0..0.5"]).unwrap();
        writeln!(text, "var {domain}: x{column};").unwrap();
        text.extend((domain == "float" && rng.u8(..4) > 0).then(|| format!("constraint float_le(0.0,x{column});\n")));
    }
    let has_twin = rng.bool();
    let terms = |rng: &mut Rng, count: usize| {
        let mut terms = Vec::from_iter((0..count).map(|_| (number(rng), format!("x{}", rng.usize(..5)))));
        let twins = terms.iter().filter(|term| has_twin && term.1 == "x4").map(|term| (term.0, "x5".into()));
        terms.extend(twins.collect::<Vec<_>>());
        terms.extend((rng.u8(..6) == 0).then(|| (number(rng), "2.0".into())));
        terms
    };
    let mut post = |name: &str, sign: f64, terms: &[(f64, String)], rhs: f64| {
        let (weights, vars) =
            (list(terms.iter().map(|it| format!("{:?}", sign * it.0))), list(terms.iter().map(|it| &it.1)));
        writeln!(text, "constraint float_lin_{name}([{weights}],[{vars}],{rhs:?});").unwrap();
    };
    for _ in 0..rng.usize(2..5) {
        let count = rng.usize(1..4);
        let row = terms(rng, count);
        for _ in 0..1 + usize::from(rng.u8(..4) == 0) {
            let (name, sign) = (["le", "le", "eq"][rng.usize(..3)], if rng.bool() { 1.0 } else { -1.0 });
            post(name, sign, &row, [0.0, 0.0, 1.0, 3.0, 0.3][rng.usize(..5)]);
        }
    }
    let mut objective = terms(rng, 4);
    objective.extend((!has_twin || rng.bool()).then(|| (0.5, "x5".into())));
    post("eq", 1.0, &[objective, vec![(-1.0, "cost".into())]].concat(), 0.0);
    text + "solve minimize cost;\n"
}

#[derive(Debug)]
enum Outcome {
    Optimal(Assignment),
    Infeasible,
    Unbounded,
}

/// The model has one integer at most that is not fixed.
fn solve(model: &Model) -> Outcome {
    let cost = model.objective.as_ref().unwrap().var;
    let integer = model.var_ids().find(|&var| !model.is_float(var) && model.domain(var).size() > 1);
    let mut best: Option<Assignment> = None;
    for value in integer.map_or(vec![0], |var| model.domain(var).values().collect()) {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let bounds = |var| if Some(var) == integer { (value, value) } else { model.domain(var).bounds().unwrap() };
        let column = |var| {
            problem.add_var(
                f64::from(var == cost),
                (model.as_float(var, bounds(var).0), model.as_float(var, bounds(var).1)),
            )
        };
        let columns: Vec<_> = model.var_ids().map(column).collect();
        for constraint in &model.constraints {
            let (Relation::Float(relation), Reification::Always) = (&constraint.relation, constraint.reification)
            else {
                unreachable!()
            };
            let FloatRelation::Linear { terms, comparison, rhs } = &**relation else { unreachable!() };
            let mut terms = terms.to_vec();
            let count = merge_like_terms(&mut terms);
            let row: Vec<_> = terms[..count]
                .iter()
                .filter(|it| it.0.abs() > 1e-12)
                .map(|&(factor, var)| (columns[var.index()], factor))
                .collect();
            problem.add_constraint(
                row,
                if *comparison == FloatComparison::Equal { ComparisonOp::Eq } else { ComparisonOp::Le },
                *rhs,
            );
        }
        let solution = match problem.solve() {
            Ok(solution) => solution.into_solution().unwrap(),
            Err(microlp::Error::Unbounded) => return Outcome::Unbounded,
            Err(_) => continue,
        };
        let at = |var| {
            if model.is_float(var) {
                key_of(solution[columns[var.index()]]).clamp(bounds(var).0, bounds(var).1)
            } else {
                bounds(var).0
            }
        };
        let point = Assignment(model.var_ids().map(at).collect());
        best = best.filter(|best| best[cost] <= point[cost]).or(Some(point));
    }
    best.map_or(Outcome::Infeasible, Outcome::Optimal)
}

/// Tries the rule after those for single rows, and among all others. It must make a difference on many programs.
pub fn verify(apply: fn(&mut Draft)) {
    let base = || Rule::keeping(Keep::All, super::singleton_rows::apply);
    let without: &[Rule] = if std::ptr::fn_addr_eq(base().apply, apply) { &[] } else { &[base()] };
    let mut differences = 0;
    for seed in seeds(1000) {
        let text = program(&mut Rng::with_seed(seed));
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let (expected, cost) = (solve(&model), model.objective.as_ref().unwrap().var);
        let forms = [without, &[base(), Rule::keeping(Keep::All, apply)], RULES].map(|rules| {
            let presolved =
                presolve_by(rules, &model, Request::keeping(if seed & 1 == 0 { Keep::One } else { Keep::Optimal }));
            match (&expected, presolved.as_ref().map_or(Outcome::Infeasible, |it| solve(&it.model))) {
                (Outcome::Optimal(best), Outcome::Optimal(found)) => {
                    let restored = presolved.as_ref().unwrap().postsolve.restore(&found);
                    assert_eq!(check(&model, &restored), Ok(()));
                    assert!((model.as_float(cost, restored[cost]) - model.as_float(cost, best[cost])).abs() < 1e-7);
                }
                (Outcome::Infeasible, Outcome::Infeasible) | (Outcome::Unbounded, Outcome::Unbounded) => {}
                outcomes => panic!("{outcomes:?} from {:#?}", presolved.map(|it| it.model)),
            }
            format!("{:?}", presolved.map(|it| it.model))
        });
        differences += usize::from(forms[0] != forms[1]);
    }
    assert!(differences >= 10, "the rule changed only {differences} programs");
}
