//! Random mixed-integer linear models, against an exact oracle: a polyhedron for each assignment of the integers.

mod planted;

use std::collections::BTreeSet;

use clap::ValueEnum;
use fastrand::Rng;
use num_traits::ToPrimitive;

use super::polyhedron::{Polyhedron, exactly};
use super::{ShowOnFailure, every_strategy, read, seeds, solve};
use crate::check::check;
use crate::exchange::{Ending, Gap};
use crate::model::FloatComparison::{self, AtMost, Equal, Less, NotEqual};
use crate::model::{Assignment, Model, Tolerances};
use crate::search::{LpUse, Options};

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Continuous,
    Integer,
    Boolean,
}

struct Column {
    kind: Kind,
    min: f64,
    max: f64,
    is_output: bool,
}

/// With the column of a Boolean.
#[derive(Clone, Copy)]
enum Control {
    Always,
    If(usize),
    Iff(usize),
}

struct Row {
    coefficients: Vec<f64>,
    comparison: FloatComparison,
    rhs: f64,
    control: Control,
}

/// The continuous columns come first.
struct Program {
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The sign with which the first column is minimised.
    sense: Option<f64>,
    tolerances: Tolerances,
}

/// The solutions with one assignment of the integers, and with one side of each `!=`: each column's extent. With an
/// objective, the other continuous columns are left out.
type Piece = Vec<[f64; 2]>;

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl Program {
    /// All numbers are exact in binary. Most rows hold at one hidden point, so that many programs have solutions.
    fn random(rng: &mut Rng, sense: Option<f64>, [most_continuous, most_integers]: [usize; 2]) -> Self {
        let counts = [
            (Kind::Continuous, rng.usize(1..=most_continuous)),
            (Kind::Integer, rng.usize(..=most_integers)),
            (Kind::Boolean, rng.usize(..=2)),
        ];
        let kinds = counts.into_iter().flat_map(|(kind, count)| std::iter::repeat_n(kind, count));
        let (columns, point): (Vec<Column>, Vec<f64>) = kinds.map(|kind| Column::random(rng, kind)).unzip();
        let booleans: Vec<usize> = (0..columns.len()).filter(|&it| columns[it].kind == Kind::Boolean).collect();
        // Equations make the isolated solutions that `-a` has to list.
        let comparisons = match sense {
            Some(_) => [AtMost, AtMost, AtMost, AtMost, AtMost, Equal, Less, NotEqual],
            None => [AtMost, AtMost, Equal, Equal, Equal, Equal, Less, NotEqual],
        };
        let rows = (0..rng.usize(1..=6)).map(|_| {
            let factors = [0.0, 0.0, 0.0, 0.0, 1.0, -1.0, 1.0, -1.0, 2.0, -3.0, 0.5, -1.5, 7.0];
            let coefficients: Vec<f64> = columns.iter().map(|_| pick(rng, &factors)).collect();
            let comparison = pick(rng, &comparisons);
            let room = if comparison == Equal && rng.usize(..8) > 0 { 0.0 } else { f64::from(rng.i8(-1..12)) / 4.0 };
            let control = match rng.choice(&booleans) {
                Some(&boolean) => {
                    pick(rng, &[Control::Always, Control::Always, Control::If(boolean), Control::Iff(boolean)])
                }
                None => Control::Always,
            };
            let activity: f64 = coefficients.iter().zip(&point).map(|(a, b)| a * b).sum();
            Row { coefficients, comparison, rhs: activity + room, control }
        });
        let rows = rows.collect();
        let tolerances = Tolerances { feasibility: pick(rng, &[1e-6, 1e-6, 1e-8, 1e-10]), ..Tolerances::default() };
        Self { columns, rows, sense, tolerances }
    }

    fn text(&self) -> String {
        let (mut vars, mut constraints) = (String::new(), String::new());
        for (index, &Column { kind, min, max, is_output }) in self.columns.iter().enumerate() {
            let output = if is_output { " :: output_var" } else { "" };
            if kind != Kind::Continuous {
                vars += &format!("var {min}..{max}: n{index}{output}; var float: x{index};\n");
                constraints += &format!("constraint int2float(n{index}, x{index});\n");
            } else if (max - min).is_finite() {
                vars += &format!("var {min:?}..{max:?}: x{index}{output};\n");
            } else {
                vars += &format!("var float: x{index}{output};\n");
                constraints.extend(min.is_finite().then(|| format!("constraint float_le({min:?}, x{index});\n")));
                constraints.extend(max.is_finite().then(|| format!("constraint float_le(x{index}, {max:?});\n")));
            }
            if kind == Kind::Boolean {
                vars += &format!("var bool: b{index};\n");
                constraints += &format!("constraint bool2int(b{index}, n{index});\n");
            }
        }
        for Row { coefficients, comparison, rhs, control } in &self.rows {
            let terms = coefficients.iter().enumerate().filter(|(_, it)| **it != 0.0);
            let (factors, names): (Vec<f64>, Vec<String>) = terms.map(|(index, &it)| (it, format!("x{index}"))).unzip();
            let name = match comparison {
                AtMost => "le",
                Less => "lt",
                Equal => "eq",
                NotEqual => "ne",
            };
            let (suffix, boolean) = match control {
                Control::Always => ("", String::new()),
                Control::If(boolean) => ("_imp", format!(", b{boolean}")),
                Control::Iff(boolean) => ("_reif", format!(", b{boolean}")),
            };
            let names = names.join(", ");
            constraints += &format!("constraint float_lin_{name}{suffix}({factors:?}, [{names}], {rhs:?}{boolean});\n");
        }
        let goal = self.sense.map_or("satisfy", |sign| if sign > 0.0 { "minimize x0" } else { "maximize x0" });
        format!("{vars}{constraints}solve {goal};\n% {:?}\n", self.tolerances)
    }

    fn pieces(&self) -> Vec<Piece> {
        let dimension = self.columns.iter().filter(|it| it.kind == Kind::Continuous).count();
        let mut assignments = vec![vec![0.0; dimension]];
        for column in &self.columns[dimension..] {
            let values = (column.min as i32..=column.max as i32).map(f64::from);
            assignments =
                values.flat_map(|it| assignments.iter().map(move |rest| [rest, &[it][..]].concat())).collect();
        }
        let piece = |polyhedron: Polyhedron, values: &[f64]| {
            let extent = |axis: usize| {
                let [min, max] = polyhedron.extent(axis)?.map(|end| end?.to_f64());
                Some([min.unwrap_or(-INFINITY), max.unwrap_or(INFINITY)])
            };
            let axes = if self.sense.is_some() { 1 } else { dimension };
            (0..axes).map(extent).chain(values[dimension..].iter().map(|&it| Some([it, it]))).collect()
        };
        let pieces = assignments
            .iter()
            .flat_map(|values| self.polyhedra(dimension, values).into_iter().filter_map(|it| piece(it, values)));
        pieces.collect()
    }

    /// `values` are 0 for the continuous columns. A strict inequality holds by a margin that no float can tell from 0.
    fn polyhedra(&self, dimension: usize, values: &[f64]) -> Vec<Polyhedron> {
        let mut declared = Polyhedron::default();
        for (axis, column) in self.columns[..dimension].iter().enumerate() {
            for (sign, end) in [(-1.0, column.min), (1.0, column.max)].into_iter().filter(|it| it.1.is_finite()) {
                let normal = (0..dimension).map(|other| exactly(if other == axis { sign } else { 0.0 }));
                declared.cut(normal.collect(), exactly(sign * end));
            }
        }
        let margin = 1e-60;
        self.rows.iter().fold(vec![declared], |polyhedra, row| {
            let holds = match row.control {
                Control::If(boolean) if values[boolean] == 0.0 => return polyhedra,
                Control::Iff(boolean) => values[boolean] == 1.0,
                _ => true,
            };
            // The alternatives, each as signs of the row with their margins.
            let cases: &[&[(f64, f64)]] = match (row.comparison, holds) {
                (AtMost, true) => &[&[(1.0, 0.0)]],
                (AtMost, false) => &[&[(-1.0, margin)]],
                (Less, true) => &[&[(1.0, margin)]],
                (Less, false) => &[&[(-1.0, 0.0)]],
                (Equal, true) | (NotEqual, false) => &[&[(1.0, 0.0), (-1.0, 0.0)]],
                (Equal, false) | (NotEqual, true) => &[&[(1.0, margin)], &[(-1.0, margin)]],
            };
            let rhs = row.rhs - row.coefficients.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
            let restricted = |mut polyhedron: Polyhedron, case: &[(f64, f64)]| {
                for &(sign, margin) in case {
                    let normal = row.coefficients[..dimension].iter().map(|it| exactly(sign * it));
                    polyhedron.cut(normal.collect(), exactly(sign * rhs) - exactly(margin));
                }
                polyhedron
            };
            polyhedra.iter().flat_map(|it| cases.iter().map(|case| restricted(it.clone(), case))).collect()
        })
    }

    /// The solutions as the values of the output columns, each checked to be valid and within its bounds.
    fn solve(&self, options: &Options) -> (Vec<Vec<f64>>, Ending) {
        let model = Model { tolerances: self.tolerances, ..read(&self.text()) };
        let (found, ending, _) = solve(&model, options);
        let shown = |solution: &Assignment| {
            assert_eq!(check(&model, solution), Ok(()));
            let values: Vec<f64> = model.output_vars().map(|var| model.as_float(var, solution[var])).collect();
            let mut outputs = self.columns.iter().filter(|it| it.is_output).zip(&values);
            assert!(outputs.all(|(it, value)| (it.min..=it.max).contains(value)), "{values:?} is out of bounds");
            values
        };
        (found.iter().map(shown).collect(), ending)
    }
}

impl Row {
    fn may_be_strict(&self) -> bool {
        matches!(self.comparison, Less | NotEqual) || matches!(self.control, Control::Iff(_))
    }
}

impl Column {
    /// A column, and a value within its bounds.
    fn random(rng: &mut Rng, kind: Kind) -> (Self, f64) {
        let (value, below, above) = match kind {
            Kind::Continuous => {
                let reaches = [0.0, 0.5, 2.0, 3.25, 10.0, 1e6, 1e16, 1e30, INFINITY, INFINITY];
                (f64::from(rng.i8(-8..8)) / 2.0, pick(rng, &reaches), pick(rng, &reaches[1..]))
            }
            Kind::Integer => (rng.i8(-2..4).into(), rng.i8(0..3).into(), rng.i8(0..3).into()),
            Kind::Boolean => pick(rng, &[(0.0, 0.0, 1.0), (1.0, 1.0, 0.0)]),
        };
        (Self { kind, min: value - below, max: value + above, is_output: rng.usize(..3) > 0 }, value)
    }
}

/// Every use of the relaxation under random settings, and one of the other strategies.
fn settings(rng: &mut Rng) -> Vec<Options> {
    let uses = LpUse::value_variants().iter().map(|&lp| Options { lp, ..Options::default() });
    let strategies: Vec<Options> = every_strategy().collect();
    let vary = |options: Options, rng: &mut Rng| Options {
        free: rng.bool(),
        learning: rng.usize(..4) > 0,
        presolve: rng.usize(..4) > 0,
        threads: pick(rng, &[1, 1, 1, 2]),
        seed: rng.u64(..100),
        ..options
    };
    uses.chain(rng.choice(strategies)).map(|options| vary(options, rng)).collect()
}

fn is_near(value: f64, exact: f64, tolerance: f64) -> bool {
    (value - exact).abs() <= tolerance * exact.abs().max(1.0)
}

#[test]
fn mixed_integer_programs_reach_the_exact_optimum() {
    // How many were infeasible, unbounded, and optimal.
    let mut counts = [0; 3];
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let sign = pick(rng, &[1.0, -1.0]);
        let mut program = Program::random(rng, Some(sign), [4, 3]);
        program.columns[0].is_output = true;
        let pieces = program.pieces();
        let optimum = pieces.iter().flat_map(|piece| piece[0]).map(|it| sign * it).reduce(f64::min);
        counts[optimum.map_or(0, |it| if it == -INFINITY { 1 } else { 2 })] += 1;
        for options in settings(rng) {
            let _shown = ShowOnFailure(&program.text(), &(seed, optimum, &options));
            let (found, ending) = program.solve(&options);
            let costs: Vec<f64> = found.iter().map(|values| sign * values[0]).collect();
            assert!(costs.is_sorted_by(|a, b| a > b), "a solution did not improve");
            assert_eq!(ending, if optimum == Some(-INFINITY) { Ending::Unbounded } else { Ending::Exhausted });
            match (optimum, costs.last()) {
                (Some(optimum), Some(&best)) if optimum.is_finite() => {
                    // The gap allows a worse value where there was a choice, if only of a margin; nothing allows a better one.
                    let has_choice = pieces.len() > 1 || program.rows.iter().any(Row::may_be_strict);
                    let gap = if has_choice && best > optimum { 1.01 * program.tolerances.gap } else { 1e-9 };
                    assert!(is_near(best, optimum, gap), "{best} is not the optimum");
                }
                (Some(optimum), _) => assert_eq!(optimum, -INFINITY, "no solution was found"),
                (None, best) => assert_eq!(best, None),
            }
        }
    }
    assert!(counts.iter().all(|&count| count > seeds(300).end / 50), "{counts:?}");
}

#[test]
fn mixed_integer_programs_list_their_isolated_solutions() {
    // How many had a continuum, and how many had several isolated values for one assignment of the discrete outputs.
    let mut counts = [0; 2];
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let program = Program::random(rng, None, [if seed % 4 == 0 { 4 } else { 2 }, 2]);
        let kinds: Vec<Kind> = program.columns.iter().filter(|it| it.is_output).map(|it| it.kind).collect();
        let shown = |piece: Piece| piece.into_iter().zip(&program.columns).filter(|it| it.1.is_output).map(|it| it.0);
        let mut pieces: Vec<Piece> = program.pieces().into_iter().map(|piece| shown(piece).collect()).collect();
        pieces.sort_by(|a, b| a.partial_cmp(b).expect("numbers"));
        pieces.dedup();
        let corners: Vec<Vec<f64>> = pieces.iter().map(|piece| piece.iter().map(|it| it[0]).collect()).collect();
        let discrete_outputs = |points: &[Vec<f64>]| -> BTreeSet<Vec<i64>> {
            let discrete = |(&value, &kind): (&f64, &Kind)| (kind != Kind::Continuous).then_some(value as i64);
            points.iter().map(|point| point.iter().zip(&kinds).filter_map(discrete).collect()).collect()
        };
        let has_continuum = pieces.iter().flatten().any(|[min, max]| min < max);
        counts[0] += u64::from(has_continuum);
        counts[1] += u64::from(!has_continuum && discrete_outputs(&corners).len() < corners.len());
        for options in settings(rng) {
            let _shown = ShowOnFailure(&program.text(), &(seed, &pieces, &options));
            let (found, ending) = program.solve(&options);
            assert_eq!(discrete_outputs(&found), discrete_outputs(&corners));
            assert_eq!(ending, if has_continuum { Ending::Incomplete(Gap::Continuum) } else { Ending::Exhausted });
            let copies = |point: &Vec<f64>| {
                found.iter().filter(|other| other.iter().zip(point).all(|(&a, &b)| is_near(a, b, 1e-11))).count()
            };
            assert!(found.iter().all(|point| copies(point) == 1), "a solution came twice: {found:?}");
            assert!(
                has_continuum || found.len() == corners.len() && corners.iter().all(|it| copies(it) == 1),
                "{found:?}"
            );
        }
    }
    assert!(counts.iter().all(|&count| count > seeds(300).end / 100), "{counts:?}");
}
