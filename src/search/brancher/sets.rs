//! `set_search`: a set's size is the number of its members that are still open.

use fastrand::Rng;

use crate::engine::{Atom, Engine, View};
use crate::model::{ValueChoice, VarChoice};

/// A value, whether it is a member, and the number of constraints on that.
type Member = (i64, View, u32);

pub struct SetBranching {
    pub sets: Vec<Vec<Member>>,
    pub var_choice: VarChoice,
    pub value_choice: ValueChoice,
}

impl SetBranching {
    pub fn choose(&self, engine: &Engine, rng: &mut Rng) -> Option<Atom> {
        let open = |set: &Vec<Member>| -> Vec<Member> {
            set.iter().copied().filter(|it| !engine.domains.is_fixed(it.1)).collect()
        };
        let mut sets = self.sets.iter().map(open).filter(|open| !open.is_empty());
        let degree = |open: &[Member]| open.iter().map(|member| member.2).max().unwrap_or(0);
        let open = match self.var_choice {
            VarChoice::InputOrder => sets.next(),
            VarChoice::FirstFail => sets.min_by_key(Vec::len),
            VarChoice::AntiFirstFail => sets.min_by_key(|open| !open.len()),
            VarChoice::Smallest => sets.min_by_key(|open| open[0].0),
            VarChoice::Largest => sets.min_by_key(|open| !open[open.len() - 1].0),
            VarChoice::Occurrence => sets.min_by_key(|open| !degree(open)),
            VarChoice::MostConstrained => sets.min_by_key(|open| (open.len(), !degree(open))),
            VarChoice::MaxRegret => {
                sets.min_by_key(|open| !open.get(1).map_or(0, |second| second.0.abs_diff(open[0].0)))
            }
            VarChoice::DomWDeg | VarChoice::Impact => sets.min_by_key(|open| {
                let weight = open.iter().map(|member| f64::from(engine.failures(member.1))).sum::<f64>()
                    + f64::from(degree(open).max(1));
                (open.len() as f64 / weight).to_bits()
            }),
        }?;
        use ValueChoice::*;
        let index = match self.value_choice {
            Min | ExcludeMin | Split | Interval => 0,
            Max | ExcludeMax | ReverseSplit => open.len() - 1,
            Middle | Median | ExcludeMedian => (open.len() - 1) / 2,
            Random | ExcludeRandom | RandomSplit => rng.usize(..open.len()),
        };
        let is_member = open[index].1.at_least(1);
        Some(if matches!(self.value_choice, ExcludeMin | ExcludeMax | ExcludeMedian | ExcludeRandom) {
            !is_member
        } else {
            is_member
        })
    }
}
