//! The model of an MPS or LP file as FlatZinc that any solver takes, for benchmarks.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::model::{Comparison, FloatComparison, FloatRelation, Model, Reification, Relation, Sense, VarId, float_of};

struct Writer<'a> {
    model: &'a Model,
    declarations: String,
    constraints: String,
    /// The integers that have a float beside them.
    converted: BTreeSet<VarId>,
}

/// Variable number `i` is called `xi`.
pub fn program_as_flatzinc(model: &Model) -> String {
    let mut writer =
        Writer { model, declarations: String::new(), constraints: String::new(), converted: BTreeSet::new() };
    model.var_ids().for_each(|var| writer.declare(var));
    for (number, constraint) in model.constraints.iter().enumerate() {
        let (name, arguments) = writer.call(&constraint.relation);
        let Reification::If(control) = constraint.reification else {
            writer.post(format!("{name}({arguments})"));
            continue;
        };
        _ = writeln!(writer.declarations, "var bool: b{number}; var 0..1: i{number};");
        writer.post(format!("{name}_reif({arguments},b{number})"));
        writer.post(format!("bool2int(b{number},i{number})"));
        writer.post(format!("int_le(x{},i{number})", control.index()));
    }
    let goal = model.objective.as_ref().map_or("satisfy".into(), |objective| {
        format!(
            "{} x{}",
            if objective.sense == Sense::Minimize { "minimize" } else { "maximize" },
            objective.var.index()
        )
    });
    format!("{}{}solve {goal};\n", writer.declarations, writer.constraints)
}

impl Writer<'_> {
    fn post(&mut self, call: String) {
        _ = writeln!(self.constraints, "constraint {call};");
    }

    /// A domain with one open end becomes a constraint.
    fn declare(&mut self, var: VarId) {
        let (model, name) = (self.model, format!("x{}", var.index()));
        let kind = if model.is_float(var) { "float" } else { "int" };
        let end = |value: i64| match model.is_float(var) {
            true => float_of(value).is_finite().then(|| format!("{:?}", float_of(value))),
            false => (value.unsigned_abs() < i64::MAX as u64).then(|| value.to_string()),
        };
        let (min, max) = model.domain(var).bounds().unwrap_or((1, 0));
        let domain = match (end(min), end(max)) {
            (Some(min), Some(max)) => format!("{min}..{max}"),
            (min, max) => {
                min.into_iter().for_each(|min| self.post(format!("{kind}_le({min},{name})")));
                max.into_iter().for_each(|max| self.post(format!("{kind}_le({name},{max})")));
                kind.into()
            }
        };
        _ = writeln!(self.declarations, "var {domain}: {name} :: output_var;");
    }

    fn as_float(&mut self, var: VarId) -> String {
        let index = var.index();
        if !self.model.is_float(var) && self.converted.insert(var) {
            _ = writeln!(self.declarations, "var float: f{index} :: var_is_introduced :: is_defined_var;");
            _ = writeln!(self.constraints, "constraint int2float(x{index},f{index}) :: defines_var(f{index});");
        }
        format!("{}{index}", if self.model.is_float(var) { 'x' } else { 'f' })
    }

    fn call(&mut self, relation: &Relation) -> (&'static str, String) {
        let integers =
            |vars: &mut dyn Iterator<Item = VarId>| Vec::from_iter(vars.map(|it| format!("x{}", it.index()))).join(",");
        match relation {
            Relation::Linear { terms, comparison, rhs } => {
                let (weights, vars) = (
                    Vec::from_iter(terms.iter().map(|it| it.coefficient)),
                    integers(&mut terms.iter().map(|it| it.var)),
                );
                (
                    if *comparison == Comparison::Equal { "int_lin_eq" } else { "int_lin_le" },
                    format!("{weights:?},[{vars}],{rhs}"),
                )
            }
            Relation::Clause { positive, .. } => (
                "int_lin_le",
                format!("{:?},[{}],-1", vec![-1; positive.len()], integers(&mut positive.iter().copied())),
            ),
            Relation::Float(it) if let FloatRelation::Linear { terms, comparison, rhs } = &**it => {
                let (weights, vars): (Vec<f64>, Vec<String>) =
                    terms.iter().map(|it| (it.0, self.as_float(it.1))).unzip();
                let name = if *comparison == FloatComparison::Equal { "float_lin_eq" } else { "float_lin_le" };
                (name, format!("{weights:?},[{}],{rhs:?}", vars.join(",")))
            }
            _ => unreachable!("a program has only sums and positive clauses"),
        }
    }
}
