//! Keeps the search from walking through a wide domain one value at a time.
//!
//! A variable is slow once propagation or failures have crept through its values. Decisions on it then halve its
//! domain, which keeps the order of the solutions, and each node tries to refute the constraints around it. If that
//! reaches no leaf either, the search departs from its guide: it confines the slow variables to a box that grows
//! whenever it is exhausted (Korf, "Depth-first iterative-deepening", 1985), and decides the narrow variables around
//! them first.

use rustc_hash::FxHashMap;

use super::values::towards_zero;
use crate::engine::{Atom, Base, BaseKind, Domains, Engine, INFINITY, LIMIT, Meaning};

/// A step is tiny if this many of them do not cross the domain.
const TINY: u64 = 1 << 12;
/// This many tiny steps in a row make a variable slow. Fewer would halve domains in searches that are merely hard.
const MAX_TINY_STEPS: u32 = 64;
/// The guide may take this many decisions on slow variables without reaching a leaf. More would keep to the model's
/// annotations in more cases, and answer the others later.
const PATIENCE: u32 = 2000;
/// The box's first radius, and the factor by which it grows.
const GROWTH: i64 = 8;

/// Where a bound was when the search last branched away from it.
#[derive(Default)]
struct Trace {
    bound: i64,
    failures: u64,
    tiny_steps: u32,
}

pub enum Escape {
    Decide(Atom),
    Restart,
}

#[derive(Default)]
pub struct Stalls {
    traces: FxHashMap<Base, Trace>,
    /// Decisions on slow variables since the last leaf.
    slow_decisions: u32,
    is_escaping: bool,
    /// For each slow variable: its value nearest to zero, when the box first held it.
    centres: FxHashMap<Base, i64>,
    radius: i64,
}

/// The bound that a decision states; `x = v` and `x != v` count as `x <= v` and `x > v`.
fn as_bound(atom: Atom, domains: &Domains) -> Atom {
    let BaseKind::Lit(lit) = atom.base.kind() else { return atom };
    match domains.meaning(lit.var()) {
        Meaning::Equals(var, value) if lit.is_positive() => (-var.side()).at_least(-value),
        Meaning::Equals(var, value) => var.side().at_least(value + 1),
        _ => domains.as_bound(lit),
    }
}

fn is_equality(atom: Atom, domains: &Domains) -> bool {
    matches!(atom.base.kind(), BaseKind::Lit(lit) if matches!(domains.meaning(lit.var()), Meaning::Equals(..)))
}

/// Keeps the upper half of an open base's values, or a finite part if a bound is missing.
pub fn upper_half(base: Base, domains: &Domains) -> Atom {
    match (domains.lower(base), domains.upper(base)) {
        (lower, upper) if lower == -INFINITY || upper == INFINITY => towards_zero(base.into(), domains),
        (lower, upper) => base.at_least(lower.midpoint(upper).max(lower + 1)),
    }
}

impl Stalls {
    /// The decision to take in place of the guide's.
    #[inline]
    pub fn revise(&mut self, decision: Atom, engine: &mut Engine, failures: u64) -> Atom {
        let subject = engine.domains.subject(decision.base);
        if engine.is_wide(subject) { self.revise_wide(decision, engine, failures) } else { decision }
    }

    fn revise_wide(&mut self, decision: Atom, engine: &mut Engine, failures: u64) -> Atom {
        let domains = &engine.domains;
        let Atom { base, value } = as_bound(decision, domains);
        let (lower, upper) = (domains.lower(base), domains.upper(base));
        let sheds_one_value = value - 1 == lower;
        if !engine.is_slow(base) {
            // Failures wear the upper bound down, and decisions that keep nearly all values wear the lower one up.
            let worn = if sheds_one_value && value < upper { base } else { base.mirror() };
            let trace = self.traces.entry(worn).or_default();
            let step = i128::from(domains.lower(worn)) - i128::from(trace.bound);
            let is_inside = is_equality(decision, domains);
            let has_failed = failures > trace.failures;
            match step {
                0 => {
                    trace.tiny_steps +=
                        u32::from(is_inside && (has_failed || value > lower) && domains.width(base) > TINY)
                }
                1.. if step <= (domains.root_width(base) / TINY).into() => {
                    trace.tiny_steps += u32::from(has_failed || worn == base)
                }
                _ => trace.tiny_steps = 0,
            }
            (trace.bound, trace.failures) = (domains.lower(worn), failures);
            if trace.tiny_steps >= MAX_TINY_STEPS {
                engine.mark_slow(base);
            }
            return decision;
        }
        self.slow_decisions = self.slow_decisions.saturating_add(1);
        let is_lopsided = sheds_one_value || upper.abs_diff(value) < domains.width(base) / 4;
        if is_lopsided || is_equality(decision, domains) { upper_half(base, domains) } else { decision }
    }

    /// What to do before the guide is asked.
    pub fn escape(&mut self, engine: &Engine) -> Option<Escape> {
        if !self.is_escaping {
            self.is_escaping = self.slow_decisions > PATIENCE;
            return self.is_escaping.then_some(Escape::Restart);
        }
        let domains = &engine.domains;
        self.radius = self.radius.max(GROWTH);
        let is_bounded = self.radius < LIMIT;
        for base in engine.slow_variables().filter(|_| is_bounded) {
            let centre = *self.centres.entry(base).or_insert_with(|| 0.clamp(domains.lower(base), domains.upper(base)));
            for wall in [
                base.at_least(centre.saturating_sub(self.radius).max(-LIMIT)),
                base.at_most(centre.saturating_add(self.radius).min(LIMIT)),
            ] {
                if domains.refutes(wall) {
                    return Some(self.grow());
                }
                if !domains.holds(wall) {
                    return Some(Escape::Decide(wall));
                }
            }
        }
        let switch = engine.switches().iter().find(|&&base| !domains.is_fixed(base.into()))?;
        Some(Escape::Decide(switch.at_most(domains.lower(*switch))))
    }

    fn grow(&mut self) -> Escape {
        self.radius = self.radius.saturating_mul(GROWTH);
        Escape::Restart
    }

    pub fn on_leaf(&mut self) {
        (self.is_escaping, self.slow_decisions) = (false, 0);
    }

    /// The guide has its way again for a while, since the box may be the harder way.
    pub fn on_restart(&mut self) {
        if std::mem::take(&mut self.is_escaping) {
            self.slow_decisions = PATIENCE / 2;
        }
    }
}
