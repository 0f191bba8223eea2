//! Declared names, and expressions read as values of an expected type.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::diagnostic::{Reading, fault, quoted, unexpected};
use super::limits::MAX_UNIVERSE;
use super::names::Names;
use super::syntax::{BaseType, Expr, ExprKind, Text};
use crate::model::{IntSet, Model, SetVar, VarId, Variable, Vars, key_of, keys_within};

#[derive(Clone, Debug)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    Set(Rc<IntSet>),
    /// Its members are keys.
    FloatSet(Rc<IntSet>),
    Var(BaseType, VarId),
    SetVar(Rc<SetVar>),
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
    /// The type of a single value.
    pub fn base_type(&self) -> BaseType {
        match self {
            Self::Bool(_) => BaseType::Bool,
            Self::Int(_) | Self::Array(_) => BaseType::Int,
            Self::Float(_) => BaseType::Float,
            Self::Set(_) | Self::FloatSet(_) | Self::SetVar(_) => BaseType::Set,
            Self::Var(base, _) => *base,
        }
    }

    fn describe(&self) -> &'static str {
        match self {
            Self::Bool(_) => "a Boolean",
            Self::Int(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Set(_) => "a set",
            Self::Var(BaseType::Bool, _) => "a Boolean variable",
            Self::FloatSet(_) => "a set of floats",
            Self::SetVar(_) => "a set variable",
            Self::Var(BaseType::Float, _) => "a float variable",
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
    names: Names<'a, Value>,
    /// By value, and whether it is a float.
    constants: FxHashMap<(i64, bool), VarId>,
    has_missed_a_name: Cell<bool>,
}

impl<'a> Scope<'a> {
    pub fn has(&self, name: Text<'a>) -> bool {
        self.names.get(name).is_some()
    }

    /// Whether a name was used that had no declaration yet.
    pub fn has_missed_a_name(&self) -> bool {
        self.has_missed_a_name.get()
    }

    pub fn declare(&mut self, name: Text<'a>, value: Value) -> Reading<'a, ()> {
        if self.names.insert(name, value) { Ok(()) } else { fault(name, format!("{} is declared twice", quoted(name))) }
    }

    fn look_up(&self, name: Text<'a>) -> Reading<'a, &Value> {
        let Some(value) = self.names.get(name) else {
            self.has_missed_a_name.set(true);
            return fault(name, format!("{} is not declared", quoted(name)));
        };
        Ok(value)
    }

    /// The first name of each Boolean, or its value if it has no name.
    pub fn names_of(&self, vars: &[VarId]) -> Vec<Text<'a>> {
        let names: FxHashMap<VarId, Text> = (self.names.entries().iter().rev())
            .filter_map(|(name, value)| if let Value::Var(_, var) = value { Some((*var, *name)) } else { None })
            .collect();
        let constant = |var| -> Text { if self.model.domain(var).contains(1) { b"true" } else { b"false" } };
        vars.iter().map(|&var| names.get(&var).copied().unwrap_or_else(|| constant(var))).collect()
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
            ExprKind::FloatSet(ranges) => Value::FloatSet(Rc::new(keys_within(ranges.iter().copied()))),
            ExprKind::String | ExprKind::Call(_) => return unexpected("a value", expr.text),
        })
    }

    pub fn array(&self, expr: &Expr<'a>) -> Reading<'a, Rc<Array>> {
        match self.value(expr)? {
            Value::Array(array) => Ok(array),
            other => mismatch(expr.text, "an array", &other),
        }
    }

    fn constant(&mut self, value: i64, is_float: bool) -> VarId {
        let variable = || Variable { domain: IntSet::range(value, value), introduced: true, is_float };
        *self.constants.entry((value, is_float)).or_insert_with(|| self.model.add_variable(variable()))
    }

    pub fn float_constant(&mut self, value: f64) -> VarId {
        self.constant(key_of(value), true)
    }

    /// A set over the universe, with a Boolean from `member` for each value.
    pub fn new_set(
        &mut self,
        universe: &IntSet,
        text: Text<'a>,
        member: impl Fn(&mut Self) -> VarId,
    ) -> Reading<'a, SetVar> {
        universe_size(universe, text)?;
        Ok(SetVar { universe: universe.values().collect(), members: universe.values().map(|_| member(self)).collect() })
    }

    pub fn as_set_var(&mut self, value: &Value, text: Text<'a>) -> Reading<'a, SetVar> {
        match value {
            Value::SetVar(set) => Ok(SetVar::clone(set)),
            Value::Set(set) => self.new_set(set, text, |scope| scope.constant(1, false)),
            other => mismatch(text, "a set of integers", other),
        }
    }

    pub fn set_vars(&mut self, expr: &Expr<'a>) -> Reading<'a, Vec<SetVar>> {
        self.array(expr)?
            .items
            .iter()
            .enumerate()
            .map(|(index, item)| self.as_set_var(item, item_text(expr, index)))
            .collect()
    }

    pub fn narrow(&mut self, var: VarId, domain: &IntSet) {
        self.model.variables[var.index()].domain = self.model.domain(var).intersection(domain);
    }

    pub fn as_var(&mut self, base: BaseType, value: &Value, text: Text<'a>) -> Reading<'a, VarId> {
        match (base, value) {
            (BaseType::Bool, Value::Bool(value)) => Ok(self.constant((*value).into(), false)),
            (BaseType::Int, Value::Int(value)) => Ok(self.constant(*value, false)),
            (BaseType::Float, Value::Float(value)) => Ok(self.float_constant(*value)),
            (BaseType::Float, Value::Int(value)) => Ok(self.float_constant(*value as f64)),
            (_, Value::Var(found, var)) if *found == base => Ok(*var),
            (BaseType::Bool, _) => mismatch(text, "a Boolean", value),
            (BaseType::Float, _) => mismatch(text, "a float", value),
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

    pub fn boolean(&self, expr: &Expr<'a>) -> Reading<'a, bool> {
        match self.value(expr)? {
            Value::Bool(value) => Ok(value),
            value => mismatch(expr.text, "true or false", &value),
        }
    }

    pub fn int(&self, expr: &Expr<'a>) -> Reading<'a, i64> {
        as_int(&self.value(expr)?, expr.text)
    }

    pub fn ints(&self, expr: &Expr<'a>) -> Reading<'a, Arc<[i64]>> {
        let array = self.array(expr)?;
        if let Some(ints) = array.as_ints.get() {
            return Ok(ints.clone());
        }
        let ints = each(&array, expr, as_int)?;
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
        as_float(&self.value(expr)?, expr.text)
    }

    pub fn floats(&self, expr: &Expr<'a>) -> Reading<'a, Vec<f64>> {
        each(&*self.array(expr)?, expr, as_float)
    }

    pub fn set(&self, expr: &Expr<'a>) -> Reading<'a, IntSet> {
        as_set(&self.value(expr)?, expr.text)
    }

    pub fn sets(&self, expr: &Expr<'a>) -> Reading<'a, Vec<IntSet>> {
        each(&*self.array(expr)?, expr, as_set)
    }

    /// The keys of a set of floats.
    pub fn float_set(&self, expr: &Expr<'a>) -> Reading<'a, IntSet> {
        match self.value(expr)? {
            Value::FloatSet(keys) => Ok(Rc::unwrap_or_clone(keys)),
            Value::Set(set) if *set == IntSet::all() => Ok(all_floats()),
            Value::Set(set) => Ok(keys_within(set.ranges().iter().map(|&(min, max)| (min as f64, max as f64)))),
            other => mismatch(expr.text, "a set of floats", &other),
        }
    }
}

/// The number of possible members of a set variable, if the limit allows as many.
pub fn universe_size<'a>(universe: &IntSet, text: Text<'a>) -> Reading<'a, u64> {
    match universe.size() {
        size @ ..=MAX_UNIVERSE => Ok(size),
        _ => fault(text, format!("a set variable has at most {MAX_UNIVERSE} possible members")),
    }
}

pub fn all_floats() -> IntSet {
    keys_within([(f64::NEG_INFINITY, f64::INFINITY)])
}

fn each<'a, T, C: FromIterator<T>>(
    array: &Array,
    expr: &Expr<'a>,
    convert: fn(&Value, Text<'a>) -> Reading<'a, T>,
) -> Reading<'a, C> {
    array.items.iter().enumerate().map(|(index, item)| convert(item, item_text(expr, index))).collect()
}

fn as_int<'a>(value: &Value, text: Text<'a>) -> Reading<'a, i64> {
    if let Value::Int(value) = value { Ok(*value) } else { mismatch(text, "an integer constant", value) }
}

fn as_float<'a>(value: &Value, text: Text<'a>) -> Reading<'a, f64> {
    match value {
        Value::Float(value) => Ok(*value),
        Value::Int(value) => Ok(*value as f64),
        other => mismatch(text, "a float constant", other),
    }
}

fn as_set<'a>(value: &Value, text: Text<'a>) -> Reading<'a, IntSet> {
    if let Value::Set(set) = value { Ok(IntSet::clone(set)) } else { mismatch(text, "a constant set", value) }
}
