//! Checks against brute force that a rule keeps what its row says, on small random models around its pattern.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;

use super::draft::Draft;
use super::{Keep, RULES, Request, Rule, presolve, presolve_by, propagation};
use crate::check::{check, is_satisfied};
use crate::model::{Assignment, Model, Sense};
use crate::random_models::{ShowOnFailure, read, seeds};

/// FlatZinc in the making. Some of its variables are aliases of others, and some are shown.
pub struct Case {
    pub rng: Rng,
    ints: Vec<String>,
    bools: Vec<String>,
    text: String,
    objective: Option<String>,
}

impl Case {
    fn declare(&mut self, domain: &str) -> String {
        let name = format!("v{}", self.ints.len() + self.bools.len());
        let annotation = if self.rng.u8(..4) == 0 { "output_var" } else { "var_is_introduced" };
        writeln!(self.text, "var {domain}: {name} :: {annotation};").unwrap();
        if domain == "bool" { &mut self.bools } else { &mut self.ints }.push(name.clone());
        name
    }

    /// Sometimes it has a hole.
    pub fn new_int(&mut self, min: i64, max: i64) -> String {
        let hole = if min < max && self.rng.u8(..5) == 0 { self.rng.i64(min..=max) } else { min - 1 };
        self.declare(&format!("{{{}}}", list((min..=max).filter(|&value| value != hole))))
    }

    pub fn new_bool(&mut self) -> String {
        self.declare("bool")
    }

    /// One that exists, or sometimes a constant.
    pub fn int(&mut self) -> String {
        if self.rng.u8(..8) == 0 { self.number().to_string() } else { self.rng.choice(&self.ints).unwrap().clone() }
    }

    pub fn bool(&mut self) -> String {
        if self.rng.u8(..8) == 0 { self.rng.bool().to_string() } else { self.rng.choice(&self.bools).unwrap().clone() }
    }

    /// A Boolean that exists, as an integer.
    pub fn bit(&mut self) -> String {
        let (boolean, bit) = (self.bool(), self.declare("0..1"));
        self.post(format!("bool2int({boolean},{bit})"));
        bit
    }

    pub fn number(&mut self) -> i64 {
        self.rng.i64(-3..4)
    }

    pub fn numbers(&mut self, count: usize) -> String {
        list((0..count).map(|_| self.number()))
    }

    pub fn ints(&mut self, count: usize) -> String {
        list((0..count).map(|_| self.int()))
    }

    pub fn word(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
    }

    pub fn post(&mut self, constraint: String) {
        writeln!(self.text, "constraint {constraint};").unwrap();
    }

    /// Makes a weighted sum of these variables the objective. Its domain is sometimes too narrow for that.
    pub fn optimise_sum(&mut self, vars: &str) {
        let (weights, least) =
            (list(vars.split(',').map(|_| self.rng.i64(-1..4))), if self.rng.u8(..6) == 0 { 1 } else { -16 });
        let cost = self.new_int(least, 16);
        self.post(format!("int_lin_eq([{weights},-1],[{vars},{cost}],0)"));
        self.objective = Some(cost);
    }

    /// A name and its arguments, for a relation that can be reified.
    pub fn relation(&mut self) -> (&'static str, String) {
        match self.rng.u8(..9) {
            0 | 1 => (self.word("int_le int_eq int_ne"), self.ints(2)),
            2 | 3 => {
                let name = self.word("int_lin_le int_lin_le int_lin_eq int_lin_ne");
                (name, format!("[{}],[{}],{}", self.numbers(3), self.ints(3), self.number()))
            }
            4 => ("bool_clause", format!("[{},{}],[{}]", self.bool(), self.bool(), self.bool())),
            5 => ("array_bool_and", format!("[{},{}]", self.bool(), self.bool())),
            6 => ("set_in", format!("{},{{{}}}", self.int(), self.numbers(4))),
            7 => ("array_var_int_element", format!("{},[{}],{}", self.int(), self.ints(3), self.int())),
            _ => (self.word("int_times int_div int_mod int_pow int_max int_min"), self.ints(3)),
        }
    }

    /// The relation under any control or none.
    pub fn post_somehow(&mut self, (name, arguments): &(&str, String)) {
        let (suffix, control) = (self.word("_reif _reif _imp"), self.bool());
        let is_plain = self.rng.u8(..3) == 0;
        self.post(if is_plain {
            format!("{name}({arguments})")
        } else {
            format!("{name}{suffix}({arguments},{control})")
        });
    }

    fn text(seed: u64, pattern: impl Fn(&mut Self)) -> String {
        let mut case = Self {
            rng: Rng::with_seed(seed),
            ints: Vec::new(),
            bools: Vec::new(),
            text: String::new(),
            objective: None,
        };
        let ([x, _], [b, _]) = ([case.new_int(-1, 3), case.new_int(0, 3)], [case.new_bool(), case.new_bool()]);
        if case.rng.bool() {
            let (image, negation, [scale, offset]) =
                (case.new_int(-4, 5), case.new_bool(), [(); 2].map(|()| case.number()));
            case.post(format!("int_lin_eq([{scale},1],[{x},{image}],{offset})"));
            case.post(format!("bool_not({b},{negation})"));
        }
        pattern(&mut case);
        for _ in 0..case.rng.u8(..3) {
            match (case.relation(), case.ints(2)) {
                (_, vars) if case.rng.u8(..6) == 0 => case.post(format!("fzn_all_different_int([{vars}])")),
                (relation, _) => case.post_somehow(&relation),
            }
        }
        let goal = match case.objective.take().or(case.rng.bool().then(|| case.int())) {
            Some(var) => format!("{} {var}", case.word("minimize minimize maximize")),
            None => "satisfy".into(),
        };
        format!("{}solve {goal};\n", case.text)
    }
}

pub fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

/// By backtracking: each constraint is checked once its last variable has a value.
fn solutions(model: &Model) -> Vec<Assignment> {
    let mut due = vec![Vec::new(); model.variables.len() + 1];
    for constraint in &model.constraints {
        let mut last = 0;
        constraint.for_each_var(|var| last = last.max(if model.domain(var).size() > 1 { var.index() + 1 } else { 0 }));
        due[last].push(constraint);
    }
    let fits = |depth: usize, values: &Assignment| due[depth].iter().all(|it| is_satisfied(it, model, values));
    let first = Assignment(model.var_ids().map(|var| model.domain(var).values().next().unwrap()).collect());
    let mut points = Vec::from_iter(Some(first).filter(|it| fits(0, it)));
    for var in model.var_ids() {
        let with = |point: &Assignment, value| {
            Assignment([&point.0[..var.index()], &[value], &point.0[var.index() + 1..]].concat())
        };
        let extended = points.iter().flat_map(|point| model.domain(var).values().map(|value| with(point, value)));
        points = extended.filter(|it| fits(var.index() + 1, it)).collect();
    }
    points
}

/// The cost, and then the shown values.
fn seen(model: &Model, solution: &Assignment) -> (i64, Vec<i64>) {
    let cost =
        model.objective.as_ref().map_or(0, |it| solution[it.var] * if it.sense == Sense::Minimize { 1 } else { -1 });
    (cost, model.output_vars().map(|var| solution[var]).collect())
}

fn assert_keeps(rules: &[Rule], keep: Keep, model: &Model, expected: &BTreeSet<(i64, Vec<i64>)>) -> String {
    let Some(presolved) = presolve_by(rules, model, Request::keeping(keep)) else {
        assert_eq!(expected.first(), None, "refuted under {keep:?}");
        return String::new();
    };
    let (reduced, mut found) = (&presolved.model, BTreeSet::new());
    for solution in solutions(reduced) {
        let restored = presolved.postsolve.restore(&solution);
        assert_eq!(check(model, &restored), Ok(()), "{restored:?} under {keep:?} from {reduced:#?}");
        let (before, after) = (seen(reduced, &solution), seen(model, &restored));
        assert!(before == after || keep == Keep::One && before.0 == after.0);
        found.insert(after);
    }
    let kept = |all: &BTreeSet<(i64, Vec<i64>)>| -> Vec<(i64, Vec<i64>)> {
        match keep {
            Keep::One => Vec::from_iter(all.first().map(|best| (best.0, Vec::new()))),
            Keep::Optimal => all.iter().filter(|it| it.0 == all.first().unwrap().0).cloned().collect(),
            Keep::All => all.iter().cloned().collect(),
        }
    };
    assert_eq!(kept(&found), kept(expected), "under {keep:?} from {reduced:#?}");
    format!("{:?}{:?}", reduced.variables, reduced.constraints)
}

/// Tries the rule after propagation, and among all others. It must make a difference on many models.
pub fn verify(apply: fn(&mut Draft), pattern: impl Fn(&mut Case)) {
    let base = || Rule::keeping(Keep::All, propagation::apply);
    let keeps = RULES.iter().find(|rule| std::ptr::fn_addr_eq(rule.apply, apply)).expect("a row in the table").keeps;
    let without: &[Rule] = if std::ptr::fn_addr_eq(base().apply, apply) { &[] } else { &[base()] };
    let mut differences = 0;
    for seed in seeds(400) {
        let text = Case::text(seed, &pattern);
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let expected = solutions(&model).iter().map(|solution| seen(&model, solution)).collect();
        let keep = [Keep::One, Keep::Optimal, Keep::All][seed as usize % 3];
        let with = assert_keeps(&[base(), Rule::keeping(keeps, apply)], keep, &model, &expected);
        differences += usize::from(with != assert_keeps(without, keep, &model, &expected));
        assert_keeps(RULES, keep, &model, &expected);
    }
    assert!(differences >= 20, "the rule changed only {differences} models");
}

/// The variables and the relations of the reduced model, where only these are shown.
pub fn normal_form(shown: &str, hidden: &str, constraints: &str) -> String {
    let declared = |list: &str, annotation: &str| -> String {
        list.split(';').filter(|it| !it.is_empty()).map(|it| format!("var {it} :: {annotation};")).collect()
    };
    let constraints: String = constraints.split(';').map(|it| format!("constraint {it};")).collect();
    let text = declared(shown, "output_var") + &declared(hidden, "var_is_introduced") + &constraints + "solve satisfy;";
    let model = presolve(&read(&text), Request::keeping(Keep::All)).expect("a solution").model;
    let forms = model.constraints.iter().map(|it| format!("{:?} {:?}\n", it.reification, it.relation));
    format!("{} variables\n", model.variables.len()) + &forms.collect::<String>().replace("VarId", "")
}
