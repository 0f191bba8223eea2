//! Lets tests see every explanation that conflict analysis could ask for.

use super::domains::{Position, Reason};
use super::reasons::Reasons;
use super::{Atom, BaseKind, Engine, Explainer, Link, Meaning};

/// The premises imply the conclusion; without one, they cannot hold together.
#[derive(Debug)]
pub struct Claim {
    pub premises: Vec<Atom>,
    pub conclusion: Conclusion,
}

#[derive(Debug)]
pub enum Conclusion {
    Atom(Atom),
    /// A link whose target is the atom's base.
    Link(Atom, Link),
    Contradiction,
}

impl Engine {
    /// The claims behind the current level's inferences, for each weaker bound too, and behind its conflict.
    pub fn claims(&mut self, in_conflict: bool) -> Vec<Claim> {
        let domains = &self.domains;
        let mut reasons = Reasons { domains, clauses: &mut self.clauses, propagators: &mut self.propagators };
        let mut claims = Vec::new();
        for moment in (domains.level_start(domains.level()).0..domains.now().0).map(Position) {
            let entry = domains.entry(moment);
            for needed in (entry.old + 1..=entry.new).filter(|_| entry.reason != Reason::Decision) {
                let mut premises = Vec::new();
                reasons.explain_entry(moment, needed, &mut premises);
                assert!(premises.iter().all(|&atom| domains.position_of(atom) < moment), "a reason comes first");
                claims.push(Claim { premises, conclusion: Conclusion::Atom(entry.base.at_least(needed)) });
            }
            if let (Reason::Lazy { propagator, tag }, BaseKind::Side(_)) = (entry.reason, entry.base.kind()) {
                let mut premises = Vec::new();
                let mut why = Explainer::new(domains, moment, &mut premises);
                if let Some(link) = reasons.propagators[propagator.index()].link(tag, entry.base, &mut why) {
                    claims.push(Claim { premises, conclusion: Conclusion::Link(entry.base.at_least(entry.new), link) });
                }
            }
        }
        if in_conflict {
            let mut premises = Vec::new();
            reasons.explain_conflict(&mut premises);
            assert!(premises.iter().all(|&atom| domains.holds(atom)), "a conflict's atoms hold");
            claims.push(Claim { premises, conclusion: Conclusion::Contradiction });
        }
        claims
    }

    /// What all propagators imply in linear terms.
    pub fn consequences(&self) -> Vec<super::Consequence> {
        let mut found = Vec::new();
        self.propagators.iter().for_each(|propagator| propagator.consequences(&self.domains, &mut found));
        found
    }

    /// The value of a base, given the values of the independent variables.
    pub fn evaluate(&self, base: super::Base, value_of: &impl Fn(super::Base) -> i64) -> i64 {
        let canonical = match base.kind() {
            BaseKind::Lit(lit) if lit.var() == super::Lit::TRUE.var() => 1,
            BaseKind::Lit(lit) => match self.domains.meaning(lit.var()) {
                Meaning::Itself => value_of(base.canonical()),
                Meaning::AtLeast(var, value) => (value_of(var.side().into()) >= value).into(),
                Meaning::Equals(var, value) => (value_of(var.side().into()) == value).into(),
            },
            BaseKind::Side(_) => value_of(base.canonical()),
        };
        if base == base.canonical() { canonical } else { base.mirror_sum() - canonical }
    }
}
