//! Declared names, and expressions read as values of an expected type.

use std::cell::OnceCell;
use std::collections::hash_map::Entry;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::diagnostic::{Reading, fault, quoted};
use super::syntax::{BaseType, Expr, ExprKind, Text};
use crate::model::{IntSet, Model, VarId, Variable, Vars};

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    Set(Rc<IntSet>),
    Var(BaseType, VarId),
    Array(Rc<Array>),
}

/// A named array converts once, however many constraints use it.
#[derive(Debug, Default)]
pub struct Array {
    pub items: Vec<Value>,
    as_vars: OnceCell<(BaseType, Vars)>,
    as_ints: OnceCell<Arc<[i64]>>,
}

impl From<Vec<Value>> for Value {
    fn from(items: Vec<Value>) -> Self {
        Self::Array(Rc::new(Array { items, ..Array::default() }))
    }
}

impl Value {
    fn describe(&self) -> &'static str {
        match self {
            Self::Bool(_) => "a Boolean",
            Self::Int(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Set(_) => "a set",
            Self::Var(BaseType::Bool, _) => "a Boolean variable",
            Self::Var(..) => "an integer variable",
            Self::Array(_) => "an array",
        }
    }
}

pub fn mismatch<'a, T>(text: Text<'a>, wanted: &str, found: &Value) -> Reading<'a, T> {
    fault(text, format!("expected {wanted}, found {} in {}", found.describe(), quoted(text)))
}

/// The text to blame for an item of an array: the item where it is written out, and else the array's name.
pub fn item_text<'a>(array: &Expr<'a>, index: usize) -> Text<'a> {
    match &array.kind {
        ExprKind::Array(items) => items[index].text,
        _ => array.text,
    }
}

#[derive(Default)]
pub struct Scope<'a> {
    pub model: Model,
    names: FxHashMap<Text<'a>, Value>,
    constants: FxHashMap<i64, VarId>,
}

impl<'a> Scope<'a> {
    pub fn declare(&mut self, name: Text<'a>, value: Value) -> Reading<'a, ()> {
        match self.names.entry(name) {
            Entry::Occupied(_) => return fault(name, format!("{} is declared twice", quoted(name))),
            Entry::Vacant(entry) => entry.insert(value),
        };
        Ok(())
    }

    fn look_up(&self, name: Text<'a>) -> Reading<'a, &Value> {
        self.names.get(name).map_or_else(|| fault(name, format!("{} is not declared", quoted(name))), Ok)
    }

    pub fn value(&self, expr: &Expr<'a>) -> Reading<'a, Value> {
        Ok(match &expr.kind {
            ExprKind::Bool(value) => Value::Bool(*value),
            ExprKind::Int(value) => Value::Int(*value),
            ExprKind::Float(value) => Value::Float(*value),
            ExprKind::Range(min, max) => Value::Set(Rc::new(IntSet::range(*min, *max))),
            ExprKind::Set(set) => Value::Set(Rc::new(IntSet::clone(set))),
            ExprKind::Name => self.look_up(expr.text)?.clone(),
            ExprKind::Access(name, index) => match self.look_up(name)? {
                Value::Array(array) => match usize::try_from(*index)
                    .ok()
                    .filter(|it| (1..=array.items.len()).contains(it))
                {
                    Some(index) => array.items[index - 1].clone(),
                    None => return fault(expr.text, format!("the index {index} is outside 1..{}", array.items.len())),
                },
                other => return mismatch(name, "an array", other),
            },
            ExprKind::Array(items) => items.iter().map(|item| self.value(item)).collect::<Reading<Vec<_>>>()?.into(),
            ExprKind::FloatSet(_) | ExprKind::String | ExprKind::Call(_) => {
                return fault(expr.text, format!("expected a value, found {}", quoted(expr.text)));
            }
        })
    }

    pub fn array(&self, expr: &Expr<'a>) -> Reading<'a, Rc<Array>> {
        match self.value(expr)? {
            Value::Array(array) => Ok(array),
            other => mismatch(expr.text, "an array", &other),
        }
    }

    pub fn constant(&mut self, value: i64) -> VarId {
        let variable = || Variable { domain: IntSet::range(value, value), introduced: true };
        *self.constants.entry(value).or_insert_with(|| self.model.add_variable(variable()))
    }

    pub fn narrow(&mut self, var: VarId, domain: &IntSet) {
        self.model.variables[var.index()].domain = self.model.domain(var).intersection(domain);
    }

    pub fn as_var(&mut self, base: BaseType, value: &Value, text: Text<'a>) -> Reading<'a, VarId> {
        match (base, value) {
            (BaseType::Bool, Value::Bool(value)) => Ok(self.constant((*value).into())),
            (BaseType::Int, Value::Int(value)) => Ok(self.constant(*value)),
            (_, Value::Var(found, var)) if *found == base => Ok(*var),
            (BaseType::Bool, _) => mismatch(text, "a Boolean", value),
            _ => mismatch(text, "an integer", value),
        }
    }

    /// A variable or a constant.
    pub fn var(&mut self, base: BaseType, expr: &Expr<'a>) -> Reading<'a, VarId> {
        self.as_var(base, &self.value(expr)?, expr.text)
    }

    pub fn vars(&mut self, base: BaseType, expr: &Expr<'a>) -> Reading<'a, Vars> {
        if let ExprKind::Array(items) = &expr.kind {
            return items.iter().map(|item| self.var(base, item)).collect();
        }
        let array = self.array(expr)?;
        if let Some((_, vars)) = array.as_vars.get().filter(|(converted, _)| *converted == base) {
            return Ok(vars.clone());
        }
        let vars: Vars = array.items.iter().map(|item| self.as_var(base, item, expr.text)).collect::<Reading<_>>()?;
        array.as_vars.get_or_init(|| (base, vars.clone()));
        Ok(vars)
    }

    pub fn int(&self, expr: &Expr<'a>) -> Reading<'a, i64> {
        match self.value(expr)? {
            Value::Int(value) => Ok(value),
            other => mismatch(expr.text, "an integer constant", &other),
        }
    }

    pub fn ints(&self, expr: &Expr<'a>) -> Reading<'a, Arc<[i64]>> {
        let array = self.array(expr)?;
        if let Some(ints) = array.as_ints.get() {
            return Ok(ints.clone());
        }
        let ints = array.items.iter().enumerate().map(|(index, item)| match item {
            Value::Int(value) => Ok(*value),
            other => mismatch(item_text(expr, index), "an integer constant", other),
        });
        let ints = ints.collect::<Reading<_>>()?;
        Ok(array.as_ints.get_or_init(|| ints).clone())
    }

    /// Constants of a type that variables have too, as the values that such variables would take.
    pub fn constants(&mut self, base: BaseType, expr: &Expr<'a>) -> Reading<'a, Arc<[i64]>> {
        if base == BaseType::Int {
            return self.ints(expr);
        }
        let vars = self.vars(base, expr)?;
        let values = vars.iter().enumerate().map(|(index, &var)| match self.model.domain(var).single_value() {
            Some(value) => Ok(value),
            None => mismatch(item_text(expr, index), "a constant", &Value::Var(base, var)),
        });
        values.collect()
    }

    pub fn float(&self, expr: &Expr<'a>) -> Reading<'a, f64> {
        match self.value(expr)? {
            Value::Float(value) => Ok(value),
            Value::Int(value) => Ok(value as f64),
            other => mismatch(expr.text, "a float constant", &other),
        }
    }

    pub fn set(&self, expr: &Expr<'a>) -> Reading<'a, IntSet> {
        match self.value(expr)? {
            Value::Set(set) => Ok(Rc::unwrap_or_clone(set)),
            other => mismatch(expr.text, "a constant set", &other),
        }
    }
}
