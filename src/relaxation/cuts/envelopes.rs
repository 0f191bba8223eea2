//! Tangents, secants and envelopes of the non-linear float constraints, over the bounds of the root. Where a literal
//! switches an operand off, they are lifted to perspective cuts (Frangioni and Gentile, "Perspective cuts for a class
//! of convex 0-1 mixed integer programs", 2006).

use rustc_hash::FxHashMap;

use super::{Round, Separator};
use crate::engine::{BaseKind, Domains, Lit};
use crate::nonlinear::{Cut, ExpressionGraph, Objective};
use crate::propagators::{Curve, FloatSystem, Interval, Linear, Real, Scaled};

/// What reading the system takes for each constraint, in arithmetic operations.
const WORK: usize = 300;

pub struct Envelopes {
    system: FloatSystem,
    /// By column: a literal that fixes it, and the value.
    switches: FxHashMap<usize, (Lit, f64)>,
}

impl Envelopes {
    /// `None` if there are no curves.
    pub fn new(system: &FloatSystem, domains: &Domains) -> Option<Self> {
        system.curves().next()?;
        let switches = system.rows().filter_map(|row| switch_in(row, &system.columns, domains)).collect();
        Some(Self { system: system.clone(), switches })
    }

    /// The literal that fixes the curve's first operand, and the cut's slack at that point of the curve.
    fn lifting(&self, curve: &Curve, cut: &Cut, limits: &[Interval]) -> Option<(f64, Real)> {
        let [x, y, z] = curve.columns;
        let &(lit, at) = self.switches.get(&x).filter(|_| limits[y].width() == 0.0)?;
        let value = |column: usize| {
            [(x, at), (z, curve.function.apply(at, limits[y].min))].into_iter().find(|it| it.0 == column)
        };
        let products = cut.row.terms.iter().map(|&(coefficient, column)| Some(coefficient * value(column)?.1));
        let products: Vec<f64> = products.collect::<Option<_>>()?;
        let slack = cut.row.upper - products.iter().map(|it| it + 1e-13 * it.abs()).sum::<f64>();
        slack.is_finite().then_some((slack, Real::Discrete(Scaled::exactly(lit.into()))))
    }
}

/// `lit -> x = value`, as that or as `x <= most * on` where `x` is at least 0.
fn switch_in(
    &Linear { condition, ref row, .. }: &Linear,
    columns: &[Real],
    domains: &Domains,
) -> Option<(usize, (Lit, f64))> {
    match (row.is_equation(), &row.terms[..]) {
        (true, &[(coefficient, column)]) => Some((column, (condition, row.upper / coefficient))),
        (false, &[first, second]) if condition == Lit::TRUE && row.upper == 0.0 => {
            let ((own, column), (most, switch)) = if first.0 > 0.0 { (first, second) } else { (second, first) };
            let Real::Discrete(Scaled { view, error: 0.0, .. }) = columns[switch] else { return None };
            let BaseKind::Lit(on) = view.base().kind() else { return None };
            let is_switch = own > 0.0 && most < 0.0 && view.offset() == 0;
            (is_switch && columns[column].root_interval(domains).min >= 0.0).then_some((column, (!on, 0.0)))
        }
        _ => None,
    }
}

impl Separator for Envelopes {
    fn separate(&mut self, round: &mut Round) {
        let (FloatSystem { columns, constraints }, domains) = (&self.system, round.domains);
        round.charge(WORK * constraints.len());
        let limits: Vec<Interval> = columns.iter().map(|real| real.root_interval(domains)).collect();
        let value = |real: Real, round: &Round| match real {
            Real::Continuous(view) => round.value(view.base()),
            Real::Discrete(Scaled { view, denominator, .. }) => {
                (view.scale() as f64 * round.value(view.base()) + view.offset() as f64) / denominator
            }
        };
        let point = columns.iter().zip(&limits).map(|(&real, it)| value(real, round).clamp(it.min, it.max));
        let mut point: Vec<f64> = point.collect();
        let objective = round.pool.goal.as_ref().and_then(|goal| {
            let column = columns.iter().position(|real| real.view().base() == round.pool.base(goal.column))?;
            Some(Objective { sign: goal.sign, column })
        });
        let graph = ExpressionGraph::new(columns, constraints.iter().collect(), &limits, objective);
        for curve in graph.curves() {
            // The perspective cut is the tangent where the operand would be if it were switched on.
            let (operand, own) = (curve.columns[0], point[curve.columns[0]]);
            if let Some(&(lit, at)) = self.switches.get(&operand) {
                point[operand] = at + (own - at) / (1.0 - round.value(lit.into())).max(1e-6);
            }
            let cuts = graph.cuts(curve, &limits, &point);
            point[operand] = own;
            for mut cut in cuts {
                let lifting = self.lifting(curve, &cut, &limits);
                cut.row.terms.extend(lifting.map(|it| (it.0, columns.len())));
                let real = |column: usize| *columns.get(column).or(lifting.as_ref().map(|it| &it.1)).expect("a column");
                let product = |&(it, column): &(f64, usize)| {
                    it * real(column).constant().unwrap_or_else(|| value(real(column), round))
                };
                if cut.row.terms.iter().map(product).sum::<f64>() > cut.row.upper {
                    let row = round.pool.real_row(&cut.row, real, domains);
                    round.offer(row);
                }
            }
        }
    }
}
