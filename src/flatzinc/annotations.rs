//! What annotations say about declarations, constraints and the search.

use clap::ValueEnum;
use rustc_hash::FxHashSet;

use super::diagnostic::{Fault, Reading, fault, quoted, unexpected};
use super::scope::{Scope, Value};
use super::syntax::{BaseType, Expr, ExprKind, Text};
use crate::model::{Objective, Plan, RestartPolicy, Sense, Step, Strength, ValueChoice, VarChoice, VarId};

#[derive(Default)]
pub struct Annotations<'a> {
    pub warnings: Vec<Fault<'a>>,
    warned_about: FxHashSet<Text<'a>>,
}

#[derive(Default)]
pub struct DeclarationMarks {
    pub introduced: bool,
    /// The dimensions under which solutions show it.
    pub output: Option<Vec<(i64, i64)>>,
}

/// Annotations that MiniZinc leaves in FlatZinc for its own use.
fn is_bookkeeping(name: Text) -> bool {
    const PREFIXES: [&[u8]; 3] = [b"mzn_", b"ctx_", b"promise_"];
    matches!(
        name,
        b"defines_var"
            | b"is_defined_var"
            | b"var_is_introduced"
            | b"is_reverse_map"
            | b"computed_domain"
            | b"domain_change_constraint"
            | b"maybe_partial"
            | b"add_to_output"
            | b"output"
            | b"no_output"
            | b"output_only"
            | b"doc_comment"
            | b"expression_name"
            | b"constraint_name"
            | b"no_cse"
            | b"cache_result"
            | b"empty_annotation"
    ) || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

fn strength(name: Text) -> Option<Strength> {
    match name {
        b"domain" | b"domain_propagation" => Some(Strength::Domain),
        b"bounds" | b"bounds_propagation" => Some(Strength::Bounds),
        b"value_propagation" => Some(Strength::Value),
        _ => None,
    }
}

fn var_choice(name: Text) -> Option<VarChoice> {
    Some(match name {
        b"input_order" => VarChoice::InputOrder,
        b"first_fail" => VarChoice::FirstFail,
        b"anti_first_fail" => VarChoice::AntiFirstFail,
        b"smallest" => VarChoice::Smallest,
        b"largest" => VarChoice::Largest,
        b"occurrence" => VarChoice::Occurrence,
        b"most_constrained" => VarChoice::MostConstrained,
        b"max_regret" => VarChoice::MaxRegret,
        b"dom_w_deg" => VarChoice::DomWDeg,
        b"impact" => VarChoice::Impact,
        _ => return None,
    })
}

fn value_choice(name: Text) -> Option<ValueChoice> {
    Some(match name {
        b"indomain" | b"indomain_min" => ValueChoice::Min,
        b"indomain_max" => ValueChoice::Max,
        b"indomain_middle" => ValueChoice::Middle,
        b"indomain_median" => ValueChoice::Median,
        b"indomain_random" => ValueChoice::Random,
        b"indomain_split" => ValueChoice::Split,
        b"indomain_reverse_split" => ValueChoice::ReverseSplit,
        b"indomain_split_random" => ValueChoice::RandomSplit,
        b"indomain_interval" => ValueChoice::Interval,
        b"outdomain_min" => ValueChoice::ExcludeMin,
        b"outdomain_max" => ValueChoice::ExcludeMax,
        b"outdomain_median" => ValueChoice::ExcludeMedian,
        b"outdomain_random" => ValueChoice::ExcludeRandom,
        _ => return None,
    })
}

fn listed<'e, 'a>(expr: &'e Expr<'a>) -> Reading<'a, &'e [Expr<'a>]> {
    match &expr.kind {
        ExprKind::Array(items) => Ok(items),
        _ => unexpected("a list", expr.text),
    }
}

/// The values that a warm start gives to variables.
fn hints<'a>(vars: &Expr<'a>, values: &Expr<'a>, scope: &mut Scope<'a>) -> Reading<'a, Vec<(VarId, i64)>> {
    Ok(match scope.array(vars)?.items.first().map_or(BaseType::Float, Value::base_type) {
        BaseType::Set => {
            let (sets, values) = (scope.set_vars(vars)?, scope.sets(values)?);
            let pairs = sets.iter().zip(&values);
            pairs.flat_map(|(set, hint)| set.entries().map(|(value, var)| (var, hint.contains(value).into()))).collect()
        }
        base => scope.vars(base, vars)?.iter().copied().zip(scope.constants(base, values)?.iter().copied()).collect(),
    })
}

pub fn goal<'a>(sense: Sense, expr: &Expr<'a>, scope: &mut Scope<'a>) -> Reading<'a, Objective> {
    let value = scope.value(expr)?;
    let var = scope.as_var(value.base_type(), &value, expr.text)?;
    Ok(Objective { name: String::from_utf8_lossy(expr.text).into(), sense, var })
}

/// An unknown goal is an error, since without it the answer would be another.
fn ranked_goal<'a>(annotation: &Expr<'a>, scope: &mut Scope<'a>) -> Reading<'a, Objective> {
    match annotation.as_call() {
        (b"min_goal" | b"int_min_goal" | b"float_min_goal" | b"whittle_min", [expr]) => {
            goal(Sense::Minimize, expr, scope)
        }
        (b"max_goal" | b"int_max_goal" | b"float_max_goal" | b"sat_goal" | b"whittle_max", [expr]) => {
            goal(Sense::Maximize, expr, scope)
        }
        _ => unexpected("a goal", annotation.text),
    }
}

impl<'a> Annotations<'a> {
    /// Warns once for each name.
    fn ignore(&mut self, annotation: &Expr<'a>) {
        let name = annotation.as_call().0;
        let is_harmless =
            matches!(annotation.kind, ExprKind::String) || is_bookkeeping(name) || strength(name).is_some();
        if !is_harmless && self.warned_about.insert(name) {
            self.warnings.push(Fault { text: name, message: format!("the annotation {} is ignored", quoted(name)) });
        }
    }

    pub fn on_declaration(&mut self, annotations: &[Expr<'a>]) -> Reading<'a, DeclarationMarks> {
        let mut marks = DeclarationMarks::default();
        for annotation in annotations {
            match annotation.as_call() {
                (b"var_is_introduced" | b"is_defined_var", _) => marks.introduced = true,
                (b"output_var", []) => marks.output = Some(Vec::new()),
                (b"output_array", [index_sets]) => {
                    let dimensions = listed(index_sets)?.iter().map(|index_set| match &index_set.kind {
                        ExprKind::Range(first, last) => Ok((*first, *last)),
                        ExprKind::Set(set) if set.ranges().len() <= 1 => Ok(set.bounds().unwrap_or((1, 0))),
                        _ => unexpected("a range", index_set.text),
                    });
                    marks.output = Some(dimensions.collect::<Reading<_>>()?);
                }
                _ => self.ignore(annotation),
            }
        }
        Ok(marks)
    }

    /// The strongest propagation that was asked for.
    pub fn on_constraint(&mut self, annotations: &[Expr<'a>]) -> Option<Strength> {
        annotations.iter().for_each(|annotation| self.ignore(annotation));
        annotations.iter().filter_map(|annotation| strength(annotation.text)).max()
    }

    pub fn on_solve(&mut self, annotations: &[Expr<'a>], scope: &mut Scope<'a>) -> Reading<'a, Plan> {
        let mut plan = Plan::default();
        // A warm start beside a search would come too late after it.
        let (first, rest): (Vec<&Expr>, Vec<&Expr>) =
            annotations.iter().partition(|it| it.as_call().0.starts_with(b"warm_start"));
        first.into_iter().chain(rest).try_for_each(|annotation| self.add_to_plan(annotation, &mut plan, scope))?;
        Ok(plan)
    }

    fn add_to_plan(&mut self, annotation: &Expr<'a>, plan: &mut Plan, scope: &mut Scope<'a>) -> Reading<'a, ()> {
        let scale = |expr: &Expr<'a>| scope.int(expr).map(|scale| scale.max(1) as u64);
        match annotation.as_call() {
            (b"seq_search" | b"warm_start_array", [steps]) => {
                listed(steps)?.iter().try_for_each(|step| self.add_to_plan(step, plan, scope))?;
            }
            (name @ (b"int_search" | b"bool_search"), [vars, choices @ ..]) if choices.len() >= 2 => {
                let vars = scope.vars(if name == b"int_search" { BaseType::Int } else { BaseType::Bool }, vars)?;
                let (var_choice, value_choice) = self.choices(choices);
                plan.steps.push(Step::Branch { vars, var_choice, value_choice });
            }
            (b"set_search", [sets, choices @ ..]) if choices.len() >= 2 => {
                let (sets, (var_choice, value_choice)) = (scope.set_vars(sets)?, self.choices(choices));
                plan.steps.push(Step::BranchOnSets { sets, var_choice, value_choice });
            }
            (b"float_search", [vars, precision, choices @ ..]) if choices.len() >= 2 => {
                let (vars, precision) = (scope.vars(BaseType::Float, vars)?, scope.float(precision)?);
                let (var_choice, value_choice) = self.choices(choices);
                let upper_half_first =
                    matches!(value_choice, ValueChoice::ReverseSplit | ValueChoice::Max | ValueChoice::ExcludeMin);
                plan.steps.push(Step::SplitFloats { vars, precision, var_choice, upper_half_first });
            }
            (b"goal_hierarchy", [goals]) => {
                for goal in listed(goals)? {
                    plan.later_goals.push(ranked_goal(goal, scope)?);
                }
            }
            (b"whittle_pareto", [goals]) => {
                for annotation in listed(goals)? {
                    let goal = ranked_goal(annotation, scope)?;
                    if scope.model.is_float(goal.var) {
                        return fault(
                            annotation.text,
                            "the goals of a front are integers; round this one to its least unit",
                        );
                    }
                    plan.front.push(goal);
                }
                if plan.front.len() < 2 {
                    return fault(goals.text, "a front needs two goals or more");
                }
            }
            (b"warm_start", [vars, values]) => plan.steps.push(Step::WarmStart(hints(vars, values, scope)?)),
            (b"whittle_schedule_or_postpone", [starts, lengths]) => {
                let (starts, durations) = (scope.vars(BaseType::Int, starts)?, scope.vars(BaseType::Int, lengths)?);
                if starts.len() != durations.len() {
                    return fault(
                        lengths.text,
                        format!("expected {} elements, found {}", starts.len(), durations.len()),
                    );
                }
                plan.steps.push(Step::Schedule { starts, durations });
            }
            (b"relax_and_reconstruct", [vars, percentage, start @ ..]) if start.len() <= 1 => {
                plan.relaxation = Some((scope.vars(BaseType::Int, vars)?, scope.int(percentage)?.clamp(0, 100) as u8));
                for values in start {
                    plan.steps.insert(0, Step::WarmStart(hints(vars, values, scope)?));
                }
            }
            (name, args) if name.starts_with(b"whittle_") => {
                let word = str::from_utf8(&name[b"whittle_".len()..]).unwrap_or_default();
                match (word.split_once('_'), args) {
                    (Some(("search", word)), []) => plan.method = self.choice(annotation, word),
                    (Some(("optimize", word)), []) => plan.optimization = self.choice(annotation, word),
                    (Some(("explore", word)), []) => plan.exploration = self.choice(annotation, word),
                    (Some(("max", "discrepancies")), [cap]) => {
                        plan.max_discrepancies = Some(scope.int(cap)?.clamp(0, u32::MAX.into()) as u32)
                    }
                    _ => self.ignore(annotation),
                }
            }
            (b"restart_none", []) => plan.restarts = Some(RestartPolicy::Never),
            (b"restart_constant", [arg]) => plan.restarts = Some(RestartPolicy::Constant { scale: scale(arg)? }),
            (b"restart_linear", [arg]) => plan.restarts = Some(RestartPolicy::Linear { scale: scale(arg)? }),
            (b"restart_luby", [arg]) => plan.restarts = Some(RestartPolicy::Luby { scale: scale(arg)? }),
            (b"restart_geometric", [base, arg]) => {
                plan.restarts = Some(RestartPolicy::Geometric { base: scope.float(base)?, scale: scale(arg)? });
            }
            _ => self.ignore(annotation),
        }
        Ok(())
    }

    /// Reads a variable choice, a value choice and perhaps a way to explore.
    fn choices(&mut self, args: &[Expr<'a>]) -> (VarChoice, ValueChoice) {
        let var_choice = self.known(&args[0], var_choice).unwrap_or(VarChoice::InputOrder);
        let value_choice = self.known(&args[1], value_choice).unwrap_or(ValueChoice::Min);
        args[2..].iter().filter(|it| it.text != b"complete").for_each(|it| self.ignore(it));
        (var_choice, value_choice)
    }

    /// The value of a flag that an annotation's name ends with.
    fn choice<T: ValueEnum>(&mut self, annotation: &Expr<'a>, word: &str) -> Option<T> {
        T::from_str(word, false).inspect_err(|_| self.ignore(annotation)).ok()
    }

    fn known<T>(&mut self, annotation: &Expr<'a>, look_up: fn(Text) -> Option<T>) -> Option<T> {
        look_up(annotation.text).or_else(|| {
            self.ignore(annotation);
            None
        })
    }
}
