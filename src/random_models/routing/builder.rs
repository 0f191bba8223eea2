//! Writes FlatZinc together with the value of each variable under each permutation. Brute force then runs over the
//! permutations alone, however many variables a spelling takes.

use std::fmt::Write;

use fastrand::Rng;

use crate::check::check;
use crate::model::{Assignment, Model, key_of};

/// A simple fraction. Half of the models have floats that are multiples of it, and the others nearly so.
pub const UNIT: f64 = 0.1;

/// A variable or a constant.
#[derive(Clone)]
pub struct Var {
    pub name: String,
    pub min: i64,
    pub max: i64,
    /// By permutation.
    pub values: Vec<i64>,
}

pub type Terms<'a> = [(i64, &'a Var)];

pub struct Builder {
    pub rng: Rng,
    /// For each row, its column.
    pub permutations: Vec<Vec<usize>>,
    /// The value of a float is this times its integer value.
    pub unit: f64,
    vars: Vec<Var>,
    declarations: String,
    constraints: String,
}

pub fn list<'a>(vars: impl IntoIterator<Item = &'a Var>) -> String {
    format!("[{}]", vars.into_iter().map(|var| &*var.name).collect::<Vec<_>>().join(","))
}

fn linear(terms: &Terms, rhs: i64) -> String {
    format!("{:?},{},{rhs}", terms.iter().map(|term| term.0).collect::<Vec<_>>(), list(terms.iter().map(|it| it.1)))
}

fn greatest(terms: &Terms) -> i64 {
    terms.iter().map(|&(weight, var)| (weight * var.min).max(weight * var.max)).sum()
}

fn sum_at(terms: &Terms, index: usize) -> i64 {
    terms.iter().map(|&(weight, var)| weight * var.values[index]).sum()
}

/// All ways for each row to take a column of its own among those that it allows.
pub fn permutations(allowed: &[Vec<usize>]) -> Vec<Vec<usize>> {
    allowed.iter().fold(vec![Vec::new()], |starts, columns| {
        let longer = |start: Vec<usize>| {
            let free = columns.iter().filter(|column| !start.contains(column));
            free.map(|&column| [&start[..], &[column]].concat()).collect::<Vec<_>>()
        };
        starts.into_iter().flat_map(longer).collect()
    })
}

impl Builder {
    pub fn new(mut rng: Rng) -> Self {
        let (declarations, constraints) = Default::default();
        let unit = if rng.bool() { UNIT } else { UNIT + 1e-5 * std::f64::consts::SQRT_2 };
        Self { rng, unit, permutations: Vec::new(), vars: Vec::new(), declarations, constraints }
    }

    pub fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    pub fn post(&mut self, name: &str, arguments: String) {
        writeln!(self.constraints, "constraint {name}({arguments});").unwrap();
    }

    fn tabulate(&self, value: impl Fn(usize) -> i64) -> Vec<i64> {
        (0..self.permutations.len()).map(value).collect()
    }

    pub fn constant(&self, value: i64) -> Var {
        Var { name: value.to_string(), min: value, max: value, values: self.tabulate(|_| value) }
    }

    fn declare(&mut self, domain: &str, (min, max): (i64, i64), values: Vec<i64>) -> Var {
        let var = Var { name: format!("v{}", self.vars.len()), min, max, values };
        writeln!(self.declarations, "var {domain}: {} :: output_var;", var.name).unwrap();
        self.vars.push(var.clone());
        var
    }

    pub fn int(&mut self, (min, max): (i64, i64), values: Vec<i64>) -> Var {
        self.declare(&format!("{min}..{max}"), (min, max), values)
    }

    /// It is `first` more than one of the entries, which are sorted.
    pub fn choice(&mut self, entries: &[usize], first: i64, entry: impl Fn(&[usize]) -> usize) -> Var {
        let domain: Vec<i64> = entries.iter().map(|&it| first + it as i64).collect();
        let values = self.tabulate(|index| first + entry(&self.permutations[index]) as i64);
        let text = format!("{domain:?}").replace('[', "{").replace(']', "}");
        self.declare(&text, (domain[0], domain[domain.len() - 1]), values)
    }

    /// The constraint takes the new variable as its last argument.
    fn define(&mut self, name: &str, arguments: String, bounds: (i64, i64), value: impl Fn(usize) -> i64) -> Var {
        let var = match name.ends_with("_reif") {
            true => self.declare("bool", bounds, self.tabulate(value)),
            false => self.int(bounds, self.tabulate(value)),
        };
        self.post(name, format!("{arguments},{}", var.name));
        var
    }

    pub fn sum(&mut self, terms: &Terms, constant: i64) -> Var {
        let negated: Vec<(i64, &Var)> = terms.iter().map(|&(weight, var)| (-weight, var)).collect();
        let values = self.tabulate(|index| constant + sum_at(terms, index));
        let var = self.int((constant - greatest(&negated), constant + greatest(terms)), values);
        let annotation = if self.rng.bool() { format!(" :: defines_var({})", var.name) } else { String::new() };
        let arguments = linear(&[&negated[..], &[(1, &var)]].concat(), constant);
        writeln!(self.constraints, "constraint int_lin_eq({arguments}){annotation};").unwrap();
        var
    }

    /// The array starts at `first`.
    pub fn element(&mut self, index: &Var, first: i64, array: &[Var]) -> Var {
        let index = if first == 1 { index.clone() } else { self.sum(&[(1, index)], 1 - first) };
        let bounds = (array.iter().map(|it| it.min).min().unwrap(), array.iter().map(|it| it.max).max().unwrap());
        let arguments = format!("{},{}", index.name, list(array));
        self.define("array_var_int_element", arguments, bounds, |it| array[index.values[it] as usize - 1].values[it])
    }

    pub fn look_up(&mut self, index: &Var, first: i64, array: &[i64]) -> Var {
        self.element(index, first, &array.iter().map(|&entry| self.constant(entry)).collect::<Vec<_>>())
    }

    fn float(&mut self, (min, max): (i64, i64), values: Vec<i64>) -> Var {
        let domain = format!("{:?}..{:?}", (min - 1) as f64 * self.unit, (max + 1) as f64 * self.unit);
        self.declare(&domain, (min, max), values)
    }

    pub fn float_look_up(&mut self, index: &Var, first: i64, array: &[i64]) -> Var {
        let (index, reach) = (self.sum(&[(1, index)], 1 - first), array.iter().map(|it| it.abs()).max().unwrap());
        let var = self.float((-reach, reach), index.values.iter().map(|&it| array[it as usize - 1]).collect());
        let array: Vec<f64> = array.iter().map(|&it| it as f64 * self.unit).collect();
        self.post("array_float_element", format!("{},{array:?},{}", index.name, var.name));
        var
    }

    /// The floats and the integer, which counts in units.
    pub fn float_sum(&mut self, floats: &Terms, integer: &Var) -> Var {
        let terms = [floats, &[(1, integer)]].concat();
        let reach = terms.iter().map(|(weight, var)| weight.abs() * var.min.abs().max(var.max)).sum::<i64>();
        let total = self.float((-reach, reach), self.tabulate(|index| sum_at(&terms, index)));
        let cast = Var { name: format!("cast{}", self.vars.len()), ..integer.clone() };
        writeln!(self.declarations, "var {}.0..{}.0: {} :: output_var;", cast.min, cast.max, cast.name).unwrap();
        self.vars.push(cast.clone());
        self.post("int2float", format!("{},{}", integer.name, cast.name));
        let weights: Vec<f64> = floats.iter().map(|term| term.0 as f64).chain([self.unit, -1.0]).collect();
        let vars = list(floats.iter().map(|term| term.1).chain([&cast, &total]));
        self.post("float_lin_eq", format!("{weights:?},{vars},0.0"));
        total
    }

    pub fn maximum(&mut self, left: &Var, right: &Var) -> Var {
        let (arguments, bounds) = (format!("{},{}", left.name, right.name), (left.min, left.max.max(right.max)));
        self.define("int_max", arguments, bounds, |it| left.values[it].max(right.values[it]))
    }

    pub fn product(&mut self, left: &Var, right: &Var) -> Var {
        let reach = left.min.abs().max(left.max) * right.min.abs().max(right.max);
        let arguments = format!("{},{}", left.name, right.name);
        self.define("int_times", arguments, (-reach, reach), |it| left.values[it] * right.values[it])
    }

    /// A Boolean, as the next two.
    pub fn equals(&mut self, var: &Var, value: i64) -> Var {
        self.define("int_eq_reif", format!("{},{value}", var.name), (0, 1), |it| (var.values[it] == value).into())
    }

    pub fn differs(&mut self, var: &Var, value: i64) -> Var {
        self.define("int_ne_reif", format!("{},{value}", var.name), (0, 1), |it| (var.values[it] != value).into())
    }

    pub fn is_at_most(&mut self, terms: &Terms, rhs: i64) -> Var {
        self.define("int_lin_le_reif", linear(terms, rhs), (0, 1), |it| (sum_at(terms, it) <= rhs).into())
    }

    pub fn as_int(&mut self, boolean: &Var) -> Var {
        self.define("bool2int", boolean.name.clone(), (0, 1), |it| boolean.values[it])
    }

    pub fn indicator(&mut self, var: &Var, value: i64) -> Var {
        let boolean = self.equals(var, value);
        self.as_int(&boolean)
    }

    /// `comparison` is `le`, `eq` or `ne`.
    pub fn compare(&mut self, terms: &Terms, comparison: &str, rhs: i64) {
        self.post(&format!("int_lin_{comparison}"), linear(terms, rhs));
    }

    /// `terms <= rhs` where the Boolean holds, in one of three spellings.
    pub fn imply(&mut self, spelling: u8, boolean: &Var, terms: &Terms, rhs: i64) {
        match spelling {
            0 => self.post("int_lin_le_imp", format!("{},{}", linear(terms, rhs), boolean.name)),
            1 => {
                let holds = self.is_at_most(terms, rhs);
                self.post("bool_clause", format!("[{}],[{}]", holds.name, boolean.name));
            }
            _ => {
                let bit = self.as_int(boolean);
                self.big_m(&bit, terms, rhs);
            }
        }
    }

    pub fn big_m(&mut self, bit: &Var, terms: &Terms, rhs: i64) {
        let big = (greatest(terms) - rhs).max(0) + self.rng.i64(0..2);
        self.compare(&[terms, &[(big, bit)]].concat(), "le", rhs + big);
    }

    /// A variable for each window, at the least values that keep `high >= low + gap` for all that the permutation lists.
    pub fn potentials(
        &mut self,
        windows: &[(i64, i64)],
        differences: impl Fn(&[usize]) -> Vec<(usize, usize, i64)>,
    ) -> Vec<Var> {
        let least = |permutation: &Vec<usize>| {
            let (mut values, differences) = (Vec::from_iter(windows.iter().map(|it| it.0)), differences(permutation));
            for &(high, low, gap) in windows.iter().flat_map(|_| &differences) {
                values[high] = values[high].max(values[low] + gap);
            }
            values
        };
        let values: Vec<Vec<i64>> = self.permutations.iter().map(least).collect();
        (0..windows.len()).map(|node| self.int(windows[node], values.iter().map(|it| it[node]).collect())).collect()
    }

    pub fn text(&self, goal: &str) -> String {
        format!("{}{}solve {goal};\n", self.declarations, self.constraints)
    }

    /// One for each permutation that has any.
    pub fn solutions(&self, model: &Model) -> Vec<Assignment> {
        let constants = Assignment(model.var_ids().map(|var| model.domain(var).single_value().unwrap_or(0)).collect());
        let assignment = |index: usize| {
            let mut values = constants.clone();
            for (id, var) in model.output_vars().zip(&self.vars) {
                let (value, unit) = (var.values[index], if var.name.starts_with("cast") { 1.0 } else { self.unit });
                values.0[id.index()] = if model.is_float(id) { key_of(value as f64 * unit) } else { value };
            }
            values
        };
        (0..self.permutations.len()).map(assignment).filter(|values| check(model, values).is_ok()).collect()
    }
}
