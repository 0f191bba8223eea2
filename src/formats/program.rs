//! A linear or mixed-integer program as a file states it. Names are pieces of the source.

use rustc_hash::FxHashMap;

use crate::flatzinc::{Fault, Reading, fault, unexpected};
use crate::lp::Terms;
use crate::model::Sense;

/// A bound or a side from this magnitude on is missing.
const INFINITE: f64 = 1e20;
/// More say nothing new, and each takes a pass over the source to locate.
const MAX_WARNINGS: usize = 10;

pub struct Column<'a> {
    pub name: &'a str,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
    /// The line that lets it be zero as well, whatever its bounds.
    pub semi_continuous: Option<u32>,
}

pub struct Row<'a> {
    pub name: &'a str,
    pub line: u32,
    pub terms: Terms,
    pub lower: f64,
    pub upper: f64,
    /// It holds only where this 0/1 column has this value.
    pub indicator: Option<(usize, bool)>,
}

/// At most `width` of its columns are not zero, and those are neighbours by their weights.
pub struct OrderedSet<'a> {
    pub name: &'a str,
    pub line: u32,
    pub width: usize,
    pub weights: Terms,
}

#[derive(Default)]
pub struct Program<'a> {
    pub columns: Vec<Column<'a>>,
    by_name: FxHashMap<&'a str, usize>,
    pub rows: Vec<Row<'a>>,
    pub sets: Vec<OrderedSet<'a>>,
    pub costs: Terms,
    pub constant: f64,
    /// Minimised unless it says so.
    pub sense: Option<Sense>,
    pub warnings: Vec<Fault<'a>>,
}

impl<'a> Program<'a> {
    pub fn find_column(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// A new one is continuous, and not negative.
    pub fn column(&mut self, name: &'a str) -> usize {
        *self.by_name.entry(name).or_insert_with(|| {
            let (lower, upper) = (0.0, f64::INFINITY);
            self.columns.push(Column { name, lower, upper, is_integer: false, semi_continuous: None });
            self.columns.len() - 1
        })
    }

    pub fn warn(&mut self, text: &'a str, message: impl Into<String>) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(Fault { text: text.as_bytes(), message: message.into() });
        }
    }

    /// Once all bounds are known. `text` names the column.
    pub fn require_binary(&self, column: usize, text: &'a str) -> Reading<'a, ()> {
        let Column { is_integer, lower, upper, .. } = self.columns[column];
        let is_binary = is_integer && lower >= 0.0 && upper <= 1.0;
        if is_binary { Ok(()) } else { fault(text.as_bytes(), "an indicator must be a binary variable") }
    }
}

pub fn sense_named(word: &str) -> Option<Sense> {
    match &*word.to_ascii_lowercase() {
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimize),
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximize),
        _ => None,
    }
}

/// It may be infinite. Fortran writes exponents with `D`.
pub fn number(text: &str) -> Reading<'_, f64> {
    let parsed = text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse());
    parsed.ok().filter(|it: &f64| !it.is_nan()).map_or_else(|| unexpected("a number", text.as_bytes()), Ok)
}

pub fn finite(value: f64, text: &str) -> Reading<'_, f64> {
    if value.abs() < 1e100 { Ok(value) } else { fault(text.as_bytes(), "this number must be below 1e100") }
}

pub fn as_bound(value: f64) -> f64 {
    if value.abs() < INFINITE { value } else { f64::INFINITY.copysign(value) }
}

pub fn refuse<'a, T>(what: &str, text: &'a str) -> Reading<'a, T> {
    fault(text.as_bytes(), format!("{what} are not supported; write this model in MiniZinc"))
}

/// A missing last keyword is the only sign of a file that was cut short between two lines.
pub fn ends_early<'a, T>(keyword: &str, source: &'a str) -> Reading<'a, T> {
    let end = source.trim_end().len();
    fault(&source.as_bytes()[end..end], format!("the file ends without `{keyword}`, so it may have been cut short"))
}
