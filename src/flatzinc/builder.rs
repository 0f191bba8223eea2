//! Items into the model: declarations, outputs and the objective.

use super::annotations::Annotations;
use super::constraints;
use super::diagnostic::{Fault, Reading, fault, offset_in, quoted};
use super::scope::{Scope, Value, item_text, mismatch};
use super::syntax::{BaseType, Declaration, Expr, ExprKind, Item, Text, Type};
use crate::model::{Constraint, IntSet, Model, Objective, Output, Shown, Variable};

/// The longest array of variables that may be declared without listing them.
const MAX_UNLISTED_ARRAY: i64 = 100_000_000;

pub struct Builder<'a> {
    source: Text<'a>,
    scope: Scope<'a>,
    annotations: Annotations<'a>,
    has_goal: bool,
    /// The offset of the latest constraint, and its line.
    cursor: (usize, u32),
}

impl<'a> Builder<'a> {
    pub fn new(source: Text<'a>) -> Self {
        Self { source, scope: Scope::default(), annotations: Annotations::default(), has_goal: false, cursor: (0, 1) }
    }

    pub fn add(&mut self, item: Item<'a>) -> Reading<'a, ()> {
        match item {
            Item::Predicate => {}
            Item::Declaration(declaration) => self.declare(&declaration)?,
            Item::Constraint { call, annotations } => {
                let (relation, reification) = constraints::read(&call, &mut self.scope)?;
                let (strength, line) = (self.annotations.on_constraint(&annotations), self.line_of(call.name));
                self.scope.model.constraints.push(Constraint { relation, reification, strength, line });
            }
            Item::Solve { keyword, objective, annotations } => {
                if std::mem::replace(&mut self.has_goal, true) {
                    return fault(keyword, "a model has only one solve item");
                }
                if let Some((sense, expr)) = objective {
                    let value = self.scope.value(&expr)?;
                    let base =
                        if matches!(value, Value::Var(BaseType::Bool, _)) { BaseType::Bool } else { BaseType::Int };
                    let var = self.scope.as_var(base, &value, expr.text)?;
                    self.scope.model.objective = Some(Objective { sense, var });
                }
                self.scope.model.plan = self.annotations.on_solve(&annotations, &mut self.scope)?;
            }
        }
        Ok(())
    }

    /// The model and the warnings.
    pub fn finish(self) -> Reading<'a, (Model, Vec<Fault<'a>>)> {
        if !self.has_goal {
            let end = self.source.trim_ascii_end().len();
            return fault(&self.source[end..end], "the file ends without a solve item");
        }
        Ok((self.scope.model, self.annotations.warnings))
    }

    fn line_of(&mut self, text: Text) -> u32 {
        let (offset, (from, line)) = (offset_in(self.source, text), self.cursor);
        let breaks = self.source[from..offset].iter().filter(|&&byte| byte == b'\n').count();
        self.cursor = (offset, line.saturating_add(breaks as u32));
        self.cursor.1
    }

    fn declare(&mut self, declaration: &Declaration<'a>) -> Reading<'a, ()> {
        let Declaration { name, index_set, element, annotations, value } = declaration;
        if element.is_var && matches!(element.base, BaseType::Float | BaseType::Set) {
            return fault(element.text, "float and set variables are not supported");
        }
        let marks = self.annotations.on_declaration(annotations)?;
        let domain = match &element.domain {
            _ if element.base == BaseType::Bool => IntSet::range(0, 1),
            Some(domain) if element.base != BaseType::Float => self.scope.set(domain)?,
            _ => IntSet::all(),
        };
        let variable = Variable { domain, introduced: marks.introduced };
        let value = match (index_set, value) {
            (_, None) if !element.is_var => return fault(name, format!("the parameter {} has no value", quoted(name))),
            (None, None) => self.new_variable(element, &variable),
            (None, Some(expr)) => self.conform(self.scope.value(expr)?, element, &variable.domain, expr.text)?,
            (Some(index_set), value) => self.array(index_set, value.as_ref(), element, &variable)?,
        };
        if let Some(dimensions) = marks.output {
            self.add_output(declaration, &value, dimensions)?;
        }
        self.scope.declare(name, value)
    }

    fn new_variable(&mut self, element: &Type, variable: &Variable) -> Value {
        Value::Var(element.base, self.scope.model.add_variable(variable.clone()))
    }

    fn array(
        &mut self,
        index_set: &Expr<'a>,
        value: Option<&Expr<'a>>,
        element: &Type,
        variable: &Variable,
    ) -> Reading<'a, Value> {
        let length = match index_set.kind {
            ExprKind::Range(1, length) => Some(length.max(0)),
            ExprKind::Name if index_set.text == b"int" && value.is_some() => None,
            _ => return fault(index_set.text, format!("expected indices from 1, found {}", quoted(index_set.text))),
        };
        let Some(expr) = value else {
            let Some(length @ ..=MAX_UNLISTED_ARRAY) = length else {
                return fault(index_set.text, format!("an array has at most {MAX_UNLISTED_ARRAY} variables"));
            };
            return Ok((0..length).map(|_| self.new_variable(element, variable)).collect::<Vec<_>>().into());
        };
        let array = self.scope.array(expr)?;
        if let Some(length) = length.filter(|&length| length != array.items.len() as i64) {
            return fault(expr.text, format!("expected {length} elements, found {}", array.items.len()));
        }
        let items = array.items.iter().enumerate();
        let items =
            items.map(|(index, item)| self.conform(item.clone(), element, &variable.domain, item_text(expr, index)));
        Ok(items.collect::<Reading<Vec<_>>>()?.into())
    }

    /// Checks a value against its declared type, and narrows a variable to the declared domain.
    fn conform(&mut self, value: Value, element: &Type, domain: &IntSet, text: Text<'a>) -> Reading<'a, Value> {
        match (element.base, &value) {
            (BaseType::Bool, Value::Bool(_)) | (BaseType::Float, Value::Float(_)) | (BaseType::Set, Value::Set(_)) => {
                Ok(value)
            }
            (BaseType::Float, &Value::Int(number)) => Ok(Value::Float(number as f64)),
            (BaseType::Int, &Value::Int(number)) if domain.contains(number) => Ok(value),
            // A constant outside the domain makes the model unsatisfiable.
            (BaseType::Int, Value::Int(_)) => {
                Ok(self.new_variable(element, &Variable { domain: IntSet::default(), introduced: true }))
            }
            (base, &Value::Var(found, var)) if element.is_var && found == base => {
                if element.domain.is_some() {
                    self.scope.narrow(var, domain);
                }
                Ok(value)
            }
            _ => mismatch(text, &format!("a value of type {}", quoted(element.text)), &value),
        }
    }

    fn add_output(
        &mut self,
        declaration: &Declaration<'a>,
        value: &Value,
        dimensions: Vec<(i64, i64)>,
    ) -> Reading<'a, ()> {
        let (name, base) = (declaration.name, declaration.element.base);
        let items = if let Value::Array(array) = value { &array.items[..] } else { std::slice::from_ref(value) };
        let size = dimensions.iter().fold(1_i128, |size, &(first, last)| {
            size.saturating_mul((i128::from(last) - i128::from(first) + 1).max(0))
        });
        if size != items.len() as i128 || dimensions.is_empty() != declaration.index_set.is_none() {
            return fault(name, format!("the output annotation does not match the shape of {}", quoted(name)));
        }
        let items = items.iter().map(|item| {
            self.scope.as_var(base, item, name).map(if base == BaseType::Bool { Shown::Bool } else { Shown::Int })
        });
        let output =
            Output { name: String::from_utf8_lossy(name).into(), items: items.collect::<Reading<_>>()?, dimensions };
        self.scope.model.outputs.push(output);
        Ok(())
    }
}
