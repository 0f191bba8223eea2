//! Random non-linear models over two continuous variables, an integer and a switch. No point that sampling finds may
//! beat a claimed optimum, or meet constraints that are claimed to have no solution.

use std::fmt::Write;

use fastrand::Rng;

use super::{Collector, ShowOnFailure, read, seeds};
use crate::check::check;
use crate::exchange::Ending;
use crate::model::FloatFunction::{self, *};
use crate::search::{LpUse, Options};

/// The values of `x0` to `x3`: the continuous variables, the integer and the switch.
type Point = [f64; 4];

/// It gives the next variable from earlier ones.
enum Step {
    Sum(Vec<(f64, usize)>, f64),
    Function(FloatFunction, usize, usize),
    Power(usize, f64),
    Abs(usize),
    Max(usize, usize),
    Min(usize, usize),
}

struct Program {
    steps: Vec<Step>,
    /// Variables with their upper bounds.
    caps: Vec<(usize, f64)>,
    /// Whether the switch, when it is off, holds `x1` at 0.
    is_switched: bool,
}

/// Adds the steps for some terms of the cost or of a cap, and returns those.
type Family = fn(&mut Program, &mut Rng) -> Vec<(f64, usize)>;

fn half_integer(rng: &mut Rng) -> f64 {
    f64::from(rng.i8(1..=6)) / if rng.bool() { 2.0 } else { -2.0 }
}

impl Program {
    /// The last variable is the cost.
    fn random(rng: &mut Rng, add_terms: Family) -> Self {
        let mut this = Self { steps: Vec::new(), caps: Vec::new(), is_switched: rng.bool() };
        let mut cost = vec![(half_integer(rng), 0), (half_integer(rng), 1), (half_integer(rng), rng.usize(2..4))];
        for _ in 0..rng.usize(1..=3) {
            let terms = add_terms(&mut this, rng);
            if rng.usize(..3) == 0 {
                let sum = this.add(Step::Sum(terms, 0.0));
                this.caps.push((sum, this.values([1.0, 0.0, 1.0, 1.0])[sum] + 2.0 * half_integer(rng)));
                this.caps.retain(|cap| cap.1.is_finite());
            } else {
                cost.extend(terms);
            }
        }
        this.add(Step::Sum(cost, 0.0));
        this
    }

    fn add(&mut self, step: Step) -> usize {
        self.steps.push(step);
        3 + self.steps.len()
    }

    fn add_operand(&mut self, rng: &mut Rng) -> usize {
        let count = rng.usize(..=2);
        let terms =
            (0..count).map(|_| (half_integer(rng), rng.usize(..2) + 2 * usize::from(rng.usize(..6) == 0))).collect();
        if count == 0 { rng.usize(..2) } else { self.add(Step::Sum(terms, half_integer(rng) * f64::from(rng.bool()))) }
    }

    fn add_square(&mut self, rng: &mut Rng) -> (f64, usize) {
        let root = self.add_operand(rng);
        let double = self.add(Step::Sum(vec![(2.0, root)], 0.0));
        let spellings =
            [Step::Power(root, 2.0), Step::Function(Times, root, root), Step::Function(Times, double, root)];
        (half_integer(rng).abs(), self.add(rng.choice(spellings).expect("a spelling")))
    }

    /// The terms of a sum of one of the kinds that the solver tells apart.
    fn add_terms(&mut self, rng: &mut Rng) -> Vec<(f64, usize)> {
        let (x, y, weight) = (self.add_operand(rng), self.add_operand(rng), half_integer(rng));
        let step = match rng.usize(..10) {
            kind @ 0..3 => {
                let mut terms: Vec<_> = (0..rng.usize(1..9)).map(|_| self.add_square(rng)).collect();
                terms.extend((kind == 0).then(|| (weight, self.add(Step::Function(Times, x, y)))));
                let sign = if rng.usize(..4) == 0 { -1.0 } else { 1.0 };
                return terms.into_iter().map(|(factor, var)| (sign * factor, var)).collect();
            }
            3 => {
                let squares = vec![self.add_square(rng), self.add_square(rng)];
                Step::Function(Sqrt, self.add(Step::Sum(squares, f64::from(rng.bool()))), 0)
            }
            4 => Step::Function(Times, x, rng.usize(..4)),
            5 => Step::Power(rng.usize(..3), rng.choice([2.0, 3.0, 1.5]).expect("an exponent")),
            6 => Step::Function(Div, x, self.add(Step::Sum(vec![(1.0, 1)], 0.5))),
            7 => Step::Function(
                Times,
                x,
                self.add(Step::Function(rng.choice([Exp, Ln, Sin]).expect("a function"), x, 0)),
            ),
            8 => {
                let power = self.add(Step::Function(Exp, x, 0));
                Step::Function(Ln, self.add(Step::Sum(vec![(1.0, power)], 1.0)), 0)
            }
            _ => Step::Function(rng.choice([Exp, Sqrt, Sin, Atan]).expect("a function"), rng.usize(..3), 0),
        };
        vec![(weight, self.add(step))]
    }

    /// A quadratic in the integer and the switch, which is often convex.
    fn add_discrete_products(&mut self, rng: &mut Rng) -> Vec<(f64, usize)> {
        let mut terms = Vec::new();
        for _ in 0..rng.usize(2..8) {
            let root = self.add(Step::Sum(vec![(half_integer(rng), 2), (half_integer(rng), 3)], half_integer(rng)));
            let other = if rng.usize(..4) == 0 { rng.usize(2..4) } else { root };
            terms.push((half_integer(rng).abs(), self.add(Step::Function(Times, root, other))));
        }
        terms
    }

    /// Extrema of sums of extrema, at times with a cap inside or with a curve among them.
    fn add_extrema(&mut self, rng: &mut Rng) -> Vec<(f64, usize)> {
        let first = 4 + self.steps.len();
        for _ in 0..rng.usize(1..=4) {
            let [x, y] = [(); 2].map(|()| match rng.usize(..3) {
                0 => rng.usize(first.min(3 + self.steps.len())..4 + self.steps.len()),
                _ => self.add_operand(rng),
            });
            let sum = Step::Sum(vec![(half_integer(rng), x), (half_integer(rng), y)], 0.0);
            let result = self.add(rng.choice([Step::Abs(x), Step::Max(x, y), Step::Min(x, y), sum]).expect("a step"));
            self.caps.extend((rng.usize(..8) == 0).then(|| (result, 2.0 * half_integer(rng))));
        }
        let mut terms = vec![(half_integer(rng), 3 + self.steps.len())];
        terms.extend((rng.usize(..6) == 0).then(|| self.add_square(rng)));
        terms
    }

    fn values(&self, point: Point) -> Vec<f64> {
        self.steps.iter().fold(point.to_vec(), |mut values, step| {
            values.push(match *step {
                Step::Sum(ref terms, constant) => terms.iter().map(|it| it.0 * values[it.1]).sum::<f64>() + constant,
                Step::Function(function, x, y) => function.apply(values[x], values[y]),
                Step::Power(x, exponent) => values[x].powf(exponent),
                Step::Abs(x) => values[x].abs(),
                Step::Max(x, y) => values[x].max(values[y]),
                Step::Min(x, y) => values[x].min(values[y]),
            });
            values
        })
    }

    /// `None` unless the point is a solution.
    fn cost(&self, point @ [x, y, _, on]: Point) -> Option<f64> {
        let (values, most) = (self.values(point), if self.is_switched { 3.0 * on } else { 3.0 });
        let is_within = x.abs() <= 2.0 && (0.0..=most).contains(&y) && self.caps.iter().all(|it| values[it.0] <= it.1);
        values.last().copied().filter(|_| is_within && values.iter().all(|value| value.is_finite()))
    }

    /// The least cost on a grid, and on ever finer ones around its best point, for each value of the integers.
    fn sampled_optimum(&self) -> Option<f64> {
        let best_near = |[x, y, n, on]: Point, step: f64| {
            let grid =
                (-4..=4).flat_map(|i| (-4..=4).map(move |j| [x + f64::from(i) * step, y + f64::from(j) * step, n, on]));
            grid.filter_map(|point| Some((self.cost(point)?, point))).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let refined =
            |start: Point| (0..7).try_fold((0.0, start), |best, round| best_near(best.1, 0.5 / 4.0_f64.powi(round)));
        (0..6)
            .filter_map(|case| Some(refined([0.0, 1.5, f64::from(case / 2), f64::from(case % 2)])?.0))
            .reduce(f64::min)
    }

    fn text(&self) -> String {
        let mut text = String::from(
            "var -2.0..2.0: x0 :: output_var; var 0.0..3.0: x1 :: output_var; var float: x2; var float: x3;
            var 0..2: n; var 0..1: on; constraint int2float(n, x2); constraint int2float(on, x3);\n",
        );
        for (var, step) in (4..).zip(&self.steps) {
            let call = match *step {
                Step::Sum(ref terms, constant) => {
                    let (factors, names): (Vec<f64>, String) =
                        terms.iter().map(|it| (-it.0, format!("x{}, ", it.1))).unzip();
                    format!("lin_eq({:?}, [{names}x{var}], {constant:?})", [&factors[..], &[1.0]].concat())
                }
                Step::Function(function, x, y) if function.is_binary() => format!("{function:?}(x{x}, x{y}, x{var})"),
                Step::Function(function, x, _) => format!("{function:?}(x{x}, x{var})"),
                Step::Power(x, exponent) => format!("pow(x{x}, {exponent:?}, x{var})"),
                Step::Abs(x) => format!("abs(x{x}, x{var})"),
                Step::Max(x, y) => format!("max(x{x}, x{y}, x{var})"),
                Step::Min(x, y) => format!("min(x{x}, x{y}, x{var})"),
            };
            writeln!(text, "var float: x{var}; constraint float_{} :: defines_var(x{var});", call.to_lowercase())
                .unwrap();
        }
        text.extend(self.caps.iter().map(|(var, cap)| format!("constraint float_le(x{var}, {cap:?});\n")));
        text.extend(self.is_switched.then_some("constraint float_lin_le([1.0, -3.0], [x1, x3], 0.0);\n"));
        text + &format!("solve minimize x{};\n", 3 + self.steps.len())
    }
}

#[test]
fn no_sample_beats_the_optimum_of_a_non_linear_model() {
    compare_with_samples(Program::add_terms);
}

#[test]
fn no_sample_beats_the_optimum_of_a_piecewise_linear_model() {
    compare_with_samples(Program::add_extrema);
}

#[test]
fn no_sample_beats_the_optimum_of_a_discrete_quadratic_model() {
    compare_with_samples(Program::add_discrete_products);
}

fn compare_with_samples(family: Family) {
    // How many were infeasible, optimal, and left open.
    let mut counts = [0; 3];
    for seed in seeds(200) {
        let program = Program::random(&mut Rng::with_seed(seed), family);
        let (text, sampled) = (program.text(), program.sampled_optimum());
        let model = read(&text);
        for lp in [LpUse::On, LpUse::Off] {
            let _shown = ShowOnFailure(&text, &(seed, sampled, lp));
            let options = Options { lp, seed, ..Options::default() };
            let (found, ending, _) = Collector::with_steps_left(20_000).solve(&model, &options);
            found.iter().for_each(|solution| assert_eq!(check(&model, solution), Ok(())));
            let cost = model.objective.as_ref().expect("an objective").var;
            let best = found.last().map_or(f64::INFINITY, |solution| model.as_float(cost, solution[cost]));
            let is_closed = ending == Ending::Exhausted;
            assert!(!is_closed || sampled.is_none_or(|it| best <= it + 1.1e-6 * it.abs().max(1.0)), "{best} is beaten");
            counts[if is_closed { usize::from(!found.is_empty()) } else { 2 }] += 1;
        }
    }
    assert!(counts[0] > 0 && counts[2] <= counts[1] / 100, "{counts:?}");
}
