//! Items into the model: declarations, outputs and the objective.

use rustc_hash::FxHashSet;

use super::annotations::{Annotations, goal};
use super::constraints;
use super::diagnostic::{Fault, Lines, Reading, fault, quoted, unexpected};
use super::limits::MAX_VARIABLES;
use super::scope::{Scope, Value, all_floats, item_text, mismatch, universe_size};
use super::syntax::{BaseType, Declaration, Expr, ExprKind, Item, Text, Type};
use super::texts::string;
use crate::model::{Assumption, Constraint, IntSet, Model, Output, Relation, Shown, VarId, Variable, key_of};

pub struct Builder<'a> {
    source: Text<'a>,
    scope: Scope<'a>,
    annotations: Annotations<'a>,
    /// The names of the outputs.
    shown: FxHashSet<Text<'a>>,
    has_goal: bool,
    lines: Lines<'a>,
}

impl<'a> Builder<'a> {
    pub fn new(source: Text<'a>) -> Self {
        Self {
            source,
            scope: Scope::default(),
            annotations: Annotations::default(),
            shown: FxHashSet::default(),
            has_goal: false,
            lines: Lines::new(source),
        }
    }

    pub fn scope(&self) -> &Scope<'a> {
        &self.scope
    }

    pub fn add(&mut self, item: Item<'a>) -> Reading<'a, ()> {
        match item {
            Item::Predicate => {}
            Item::Declaration(declaration) => self.declare(&declaration)?,
            Item::Array { name, items, annotations } => {
                let (array, marks) = (self.scope.array(&items)?, self.annotations.on_declaration(&annotations)?);
                if let Some(index) = array.items.iter().position(|item| matches!(item, Value::Array(_))) {
                    return mismatch(item_text(&items, index), "a single value", &array.items[index]);
                }
                self.name(name, Value::Array(array), marks.output)?;
            }
            Item::Output(name) if self.shown.contains(name.text) => {}
            Item::Output(name) => {
                let value = self.scope.value(&name)?;
                let dimensions =
                    if let Value::Array(array) = &value { vec![(1, array.items.len() as i64)] } else { Vec::new() };
                self.add_output(name.text, &value, dimensions)?;
            }
            Item::Constraint { call, annotations } => {
                let (relation, reification) = constraints::read(&call, &mut self.scope)?;
                let defines = annotations.iter().find_map(|annotation| match annotation.as_call() {
                    (b"defines_var", [var]) if let Ok(Value::Var(_, var)) = self.scope.value(var) => Some(var),
                    _ => None,
                });
                let (strength, line) = (self.annotations.on_constraint(&annotations), self.lines.line_of(call.name));
                if let (b"fzn_assume" | b"whittle_assume", Relation::Conjunction(vars)) = (call.name, &relation) {
                    self.add_assumptions(vars, &call.args);
                }
                self.scope.model.constraints.push(Constraint { relation, reification, strength, defines, line });
            }
            Item::Solve { keyword, objective, annotations } => {
                if std::mem::replace(&mut self.has_goal, true) {
                    return fault(keyword, "a model has only one solve item");
                }
                let objective = objective.map(|(sense, expr)| goal(sense, &expr, &mut self.scope)).transpose()?;
                let mut plan = self.annotations.on_solve(&annotations, &mut self.scope)?;
                if !plan.front.is_empty() && (objective.is_some() || !plan.later_goals.is_empty()) {
                    return fault(keyword, "`whittle_pareto` lists all goals, so the solve item must end in `satisfy`");
                }
                self.scope.model.objective =
                    objective.or_else(|| (!plan.later_goals.is_empty()).then(|| plan.later_goals.remove(0)));
                self.scope.model.plan = plan;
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

    /// `whittle_assume` gives its one assumption a label; those of `fzn_assume` go by their names.
    fn add_assumptions(&mut self, vars: &[VarId], args: &[Expr<'a>]) {
        let constraint = self.scope.model.constraints.len();
        let text = |name: Text| String::from_utf8_lossy(name).into_owned();
        let names: Vec<String> = match (args.get(1), &args[0].kind) {
            (Some(label), _) => vec![string(label).unwrap_or_else(|| text(label.text))],
            (_, ExprKind::Array(items)) => items.iter().map(|item| text(item.text)).collect(),
            _ => self.scope.names_of(vars).into_iter().map(text).collect(),
        };
        self.scope.model.assumptions.extend(vars.iter().zip(names).map(|(&var, name)| Assumption {
            name,
            var,
            constraint,
        }));
    }

    fn declare(&mut self, declaration: &Declaration<'a>) -> Reading<'a, ()> {
        let Declaration { name, index_set, element, annotations, value } = declaration;
        let marks = self.annotations.on_declaration(annotations)?;
        let domain = match (element.base, &element.domain) {
            (BaseType::Bool, _) => IntSet::range(0, 1),
            (BaseType::Float, Some(domain)) => self.scope.float_set(domain)?,
            (BaseType::Float, None) => all_floats(),
            (_, Some(domain)) => self.scope.set(domain)?,
            (_, None) => IntSet::all(),
        };
        let variable = Variable { domain, introduced: marks.introduced, is_float: element.base == BaseType::Float };
        let value = match (index_set, value) {
            (_, None) if !element.is_var => return fault(name, format!("the parameter {} has no value", quoted(name))),
            (None, None) => {
                self.make_room(1, element, &variable, name)?;
                self.new_variable(element, &variable)?
            }
            (None, Some(expr)) => self.conform(self.scope.value(expr)?, element, &variable.domain, expr.text)?,
            (Some(index_set), value) => self.array(index_set, value.as_ref(), element, &variable)?,
        };
        self.name(name, value, marks.output)
    }

    /// `output` has the dimensions under which solutions show the value.
    fn name(&mut self, name: Text<'a>, value: Value, output: Option<Vec<(i64, i64)>>) -> Reading<'a, ()> {
        if let Some(dimensions) = output {
            self.add_output(name, &value, dimensions)?;
        }
        self.scope.declare(name, value)
    }

    /// Refuses a declaration of `count` variables that the limits or the memory do not allow.
    fn make_room(&mut self, count: u64, element: &Type<'a>, variable: &Variable, text: Text<'a>) -> Reading<'a, ()> {
        let each = if element.base == BaseType::Set { universe_size(&variable.domain, element.text)? } else { 1 };
        let (variables, more) = (&mut self.scope.model.variables, count.saturating_mul(each.max(1)));
        if more.saturating_add(variables.len() as u64) > MAX_VARIABLES {
            return fault(text, format!("a model has at most {MAX_VARIABLES} variables and possible members of sets"));
        }
        variables.try_reserve(more as usize).or_else(|_| fault(text, "there is not enough memory for these variables"))
    }

    fn new_variable(&mut self, element: &Type<'a>, variable: &Variable) -> Reading<'a, Value> {
        if element.base != BaseType::Set {
            return Ok(Value::Var(element.base, self.scope.model.add_variable(variable.clone())));
        }
        self.scope.model.declared_sets += 1;
        let member = Variable { domain: IntSet::range(0, 1), ..*variable };
        let set =
            self.scope.new_set(&variable.domain, element.text, |scope| scope.model.add_variable(member.clone()))?;
        Ok(Value::SetVar(set.into()))
    }

    fn array(
        &mut self,
        index_set: &Expr<'a>,
        value: Option<&Expr<'a>>,
        element: &Type<'a>,
        variable: &Variable,
    ) -> Reading<'a, Value> {
        let length = match index_set.kind {
            ExprKind::Range(1, length) => Some(length.max(0)),
            ExprKind::Name if index_set.text == b"int" && value.is_some() => None,
            _ => return unexpected("indices from 1", index_set.text),
        };
        let Some(expr) = value else {
            let length = length.unwrap_or_default();
            self.make_room(length as u64, element, variable, index_set.text)?;
            return Ok((0..length).map(|_| self.new_variable(element, variable)).collect::<Reading<Vec<_>>>()?.into());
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
        let is_allowed = match (element.base, &value) {
            (BaseType::Float, &Value::Int(number)) => {
                return self.conform(Value::Float(number as f64), element, domain, text);
            }
            (BaseType::Bool, Value::Bool(_)) => true,
            (BaseType::Int, &Value::Int(number)) => domain.contains(number),
            (BaseType::Float, &Value::Float(number)) => domain.contains(key_of(number)),
            (BaseType::Set, Value::Set(set)) => set.intersection(domain) == **set,
            (BaseType::Set, Value::FloatSet(_)) if !element.is_var => true,
            (BaseType::Set, Value::SetVar(set)) if element.is_var => {
                let outside = set.entries().filter(|(value, _)| !domain.contains(*value));
                outside.for_each(|(_, member)| self.scope.narrow(member, &IntSet::range(0, 0)));
                true
            }
            (base, &Value::Var(found, var)) if element.is_var && found == base => {
                element.domain.iter().for_each(|_| self.scope.narrow(var, domain));
                true
            }
            _ => return mismatch(text, &format!("a value of type {}", quoted(element.text)), &value),
        };
        if !is_allowed {
            // A variable without values makes the model unsatisfiable, as that constant does.
            self.scope.model.add_variable(Variable { domain: IntSet::default(), introduced: true, is_float: false });
        }
        Ok(value)
    }

    fn add_output(&mut self, name: Text<'a>, value: &Value, dimensions: Vec<(i64, i64)>) -> Reading<'a, ()> {
        let items = if let Value::Array(array) = value { &array.items[..] } else { std::slice::from_ref(value) };
        let lengths = dimensions.iter().map(|&(first, last)| (i128::from(last) - i128::from(first) + 1).max(0));
        if lengths.fold(1, i128::saturating_mul) != items.len() as i128
            || dimensions.is_empty() == matches!(value, Value::Array(_))
        {
            return fault(name, format!("the output annotation does not match the shape of {}", quoted(name)));
        }
        let items = items.iter().map(|item| match item.base_type() {
            BaseType::Bool => self.scope.as_var(BaseType::Bool, item, name).map(Shown::Bool),
            BaseType::Int => self.scope.as_var(BaseType::Int, item, name).map(Shown::Int),
            BaseType::Float => self.scope.as_var(BaseType::Float, item, name).map(Shown::Float),
            BaseType::Set => self.scope.as_set_var(item, name).map(|set| Shown::Set(Box::new(set))),
        });
        let items = items.collect::<Reading<_>>()?;
        self.scope.model.outputs.push(Output { name: String::from_utf8_lossy(name).into(), items, dimensions });
        self.shown.insert(name);
        Ok(())
    }
}
