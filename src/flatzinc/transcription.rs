//! FlatZinc JSON as FlatZinc text, for MiniZinc, which writes JSON but reads only text.
//!
//! Constraints and annotations pass through unread, since they may be any solver's own. JSON leaves out the
//! predicates' declarations and the arrays' types, so those are inferred from the values.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnostic::{Diagnostic, Reading, fault, quoted};
use super::json::for_each_item;
use super::syntax::{BaseType, Call, Declaration, Expr, ExprKind, Item, Text};
use crate::model::Sense;

/// Text lists the members of a set with holes one by one.
const MAX_LISTED: usize = 10_000_000;

#[derive(Clone, Copy)]
struct Shape {
    base: BaseType,
    is_var: bool,
    /// The length of an array.
    length: Option<usize>,
}

#[derive(Default)]
struct Transcriber<'a> {
    shapes: FxHashMap<Text<'a>, Shape>,
    outputs: FxHashSet<Text<'a>>,
    predicates: BTreeSet<String>,
    items: String,
}

pub fn json_to_text(source: &[u8]) -> Result<String, Diagnostic> {
    let mut transcriber = Transcriber::default();
    // Text marks an output where it is declared, and JSON lists the outputs last.
    let note_output = |item| {
        if let Item::Output(name) = item {
            transcriber.outputs.insert(name.text);
        }
        Ok(())
    };
    for_each_item(source, note_output)
        .and_then(|()| for_each_item(source, |item| transcriber.add(item)))
        .map_err(|fault| fault.locate(source))?;
    Ok(transcriber.predicates.into_iter().chain([transcriber.items]).collect())
}

impl<'a> Transcriber<'a> {
    fn add(&mut self, item: Item<'a>) -> Reading<'a, ()> {
        let text = match item {
            Item::Predicate | Item::Output(_) => return Ok(()),
            Item::Declaration(declaration) => self.variable(&declaration)?,
            Item::Array { name, items, annotations } => self.array(name, &items, &annotations)?,
            Item::Constraint { call, annotations } => {
                self.declare(&call)?;
                format!("constraint {}{}", self.call(&call)?, self.annotations(&annotations)?)
            }
            Item::Solve { objective, annotations, .. } => {
                let goal = match objective {
                    None => "satisfy".into(),
                    Some((Sense::Minimize, objective)) => format!("minimize {}", self.expr(&objective)?),
                    Some((Sense::Maximize, objective)) => format!("maximize {}", self.expr(&objective)?),
                };
                format!("solve{} {goal}", self.annotations(&annotations)?)
            }
        };
        self.items.extend([&text, ";\n"]);
        Ok(())
    }

    fn variable(&mut self, declaration: &Declaration<'a>) -> Reading<'a, String> {
        let Declaration { name, element, annotations, value, .. } = declaration;
        self.shapes.insert(name, Shape { base: element.base, is_var: true, length: None });
        let domain = match (element.base, &element.domain) {
            (base @ BaseType::Bool, _) | (base, None) => type_name(base).into(),
            (BaseType::Set, Some(members)) => format!("set of {}", self.expr(members)?),
            (BaseType::Float, Some(Expr { kind: ExprKind::Set(set), .. })) => {
                float_set(set.ranges().iter().map(|&(min, max)| (min as f64, max as f64)))
            }
            (_, Some(domain)) => self.expr(domain)?,
        };
        let output = if self.outputs.contains(name) { " :: output_var" } else { "" };
        let value = value.as_ref().map(|value| Ok(format!(" = {}", self.expr(value)?))).transpose()?;
        let annotations = self.annotations(annotations)?;
        Ok(format!("var {domain}: {}{output}{annotations}{}", word(name), value.unwrap_or_default()))
    }

    fn array(&mut self, name: Text<'a>, items: &Expr<'a>, annotations: &[Expr<'a>]) -> Reading<'a, String> {
        let shape = self.shape(items)?;
        let Some(length) = shape.length else { return fault(items.text, "expected a list") };
        self.shapes.insert(name, shape);
        let is_output = self.outputs.contains(name);
        let output = if is_output { format!(" :: output_array([1..{length}])") } else { String::new() };
        let (var, base) = (if shape.is_var || is_output { "var " } else { "" }, type_name(shape.base));
        let (annotations, items) = (self.annotations(annotations)?, self.expr(items)?);
        Ok(format!("array [1..{length}] of {var}{base}: {}{output}{annotations} = {items}", word(name)))
    }

    /// Where MiniZinc knows the predicate already, this only adds an overload.
    fn declare(&mut self, call: &Call<'a>) -> Reading<'a, ()> {
        let parameter = |(position, argument)| {
            let shape = self.shape(argument)?;
            let array = if shape.length.is_some() { "array [int] of " } else { "" };
            Ok(format!("{array}var {}: x{position}", type_name(shape.base)))
        };
        let parameters = call.args.iter().enumerate().map(parameter).collect::<Reading<Vec<_>>>()?;
        self.predicates.insert(format!("predicate {}({});\n", word(call.name), parameters.join(", ")));
        Ok(())
    }

    fn shape(&self, expr: &Expr<'a>) -> Reading<'a, Shape> {
        let constant = |base| Ok(Shape { base, is_var: false, length: None });
        match &expr.kind {
            ExprKind::Bool(_) => constant(BaseType::Bool),
            ExprKind::Int(_) => constant(BaseType::Int),
            ExprKind::Float(_) => constant(BaseType::Float),
            ExprKind::Range(..) | ExprKind::Set(_) => constant(BaseType::Set),
            ExprKind::Name => {
                let undeclared = || fault(expr.text, format!("{} is not declared", quoted(expr.text)));
                self.shapes.get(expr.text).copied().map_or_else(undeclared, Ok)
            }
            ExprKind::Array(items) => {
                let empty = Shape { base: BaseType::Int, is_var: false, length: Some(items.len()) };
                items.iter().try_fold(empty, |array, item| {
                    let Shape { base, is_var, .. } = self.shape(item)?;
                    // An integer may stand among floats.
                    let base = if base == BaseType::Int { array.base } else { base };
                    Ok(Shape { base, is_var: is_var || array.is_var, ..array })
                })
            }
            _ => fault(expr.text, format!("FlatZinc text has no type for {}", quoted(expr.text))),
        }
    }

    fn expr(&self, expr: &Expr<'a>) -> Reading<'a, String> {
        Ok(match &expr.kind {
            // The type of an empty array is a guess, and `[]` fits any.
            ExprKind::Name if self.shapes.get(expr.text).is_some_and(|it| it.length == Some(0)) => "[]".into(),
            ExprKind::Set(set) => match set.ranges() {
                [(min, max)] => format!("{min}..{max}"),
                _ if set.values().nth(MAX_LISTED).is_some() => {
                    return fault(expr.text, "this set has too many members for FlatZinc text");
                }
                _ => format!("{{{}}}", set.values().map(|value| value.to_string()).collect::<Vec<_>>().join(",")),
            },
            ExprKind::FloatSet(ranges) => float_set(ranges.iter().copied()),
            ExprKind::String => {
                serde_json::from_slice::<serde_json::Value>(expr.text).unwrap_or_default()["string"].to_string()
            }
            ExprKind::Array(items) => format!("[{}]", self.list(items)?),
            ExprKind::Call(call) => self.call(call)?,
            _ => word(expr.text).into(),
        })
    }

    fn list(&self, items: &[Expr<'a>]) -> Reading<'a, String> {
        Ok(items.iter().map(|item| self.expr(item)).collect::<Reading<Vec<_>>>()?.join(","))
    }

    fn call(&self, call: &Call<'a>) -> Reading<'a, String> {
        Ok(format!("{}({})", word(call.name), self.list(&call.args)?))
    }

    fn annotations(&self, annotations: &[Expr<'a>]) -> Reading<'a, String> {
        annotations.iter().map(|annotation| Ok(format!(" :: {}", self.expr(annotation)?))).collect()
    }
}

fn type_name(base: BaseType) -> &'static str {
    match base {
        BaseType::Bool => "bool",
        BaseType::Int => "int",
        BaseType::Float => "float",
        BaseType::Set => "set of int",
    }
}

fn float_set(ranges: impl Iterator<Item = (f64, f64)>) -> String {
    ranges.map(|(min, max)| format!("{min:?}..{max:?}")).collect::<Vec<_>>().join(" union ")
}

fn word(text: Text<'_>) -> Cow<'_, str> {
    String::from_utf8_lossy(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn declarations_and_types_are_inferred() {
        let json = r#"{
            "variables": {
                "x": { "type": "int", "domain": [[1, 2], [5, 5]] },
                "f": { "type": "float", "domain": [[0, 1]], "introduced": true },
                "s": { "type": "set of int", "domain": [[1, 3]] },
                "b": { "type": "bool", "rhs": true }
            },
            "arrays": { "fs": { "a": ["f", 1] }, "weights": { "a": [2, -3] }, "none": { "a": [] } },
            "constraints": [
                { "id": "own", "args": ["weights", ["x", 4], { "set": [[1, 9]] }], "defines": "x" },
                { "id": "bool_clause", "args": [["b"], "none"], "ann": [{ "id": "name", "args": [{ "string": "a\"b" }] }] }
            ],
            "output": ["x", "fs"],
            "solve": { "method": "maximize", "objective": "x", "ann": ["restart_none"] }
        }"#;
        insta::assert_snapshot!(json_to_text(json.as_bytes()).unwrap(), @r#"
        predicate bool_clause(array [int] of var bool: x0, array [int] of var int: x1);
        predicate own(array [int] of var int: x0, array [int] of var int: x1, var set of int: x2);
        var {1,2,5}: x :: output_var;
        var 0.0..1.0: f :: var_is_introduced;
        var set of 1..3: s;
        var bool: b = true;
        array [1..2] of var float: fs :: output_array([1..2]) = [f,1];
        array [1..2] of int: weights = [2,-3];
        array [1..0] of int: none = [];
        constraint own(weights,[x,4],1..9) :: defines_var(x);
        constraint bool_clause([b],[]) :: name("a\"b");
        solve :: restart_none maximize x;
        "#);
        assert_eq!(json_to_text(json.replace(r#"["b"]"#, r#"["c"]"#).as_bytes()).unwrap_err().line, 11);
    }
}
