//! The search that a model's annotations ask for.

use super::{VarId, Vars};

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// Each step runs once those before it have nothing left to decide.
    pub steps: Vec<Step>,
    pub restarts: Option<RestartPolicy>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Branch {
        vars: Vars,
        var_choice: VarChoice,
        value_choice: ValueChoice,
    },
    /// Values to try first.
    WarmStart(Vec<(VarId, i64)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarChoice {
    InputOrder,
    FirstFail,
    AntiFirstFail,
    Smallest,
    Largest,
    Occurrence,
    MostConstrained,
    MaxRegret,
    DomWDeg,
    Impact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueChoice {
    Min,
    Max,
    Middle,
    Median,
    Random,
    Split,
    ReverseSplit,
    RandomSplit,
    Interval,
    ExcludeMin,
    ExcludeMax,
    ExcludeMedian,
    ExcludeRandom,
}

/// When to restart. Scales count failures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RestartPolicy {
    Never,
    Constant { scale: u64 },
    Linear { scale: u64 },
    Geometric { base: f64, scale: u64 },
    Luby { scale: u64 },
}

impl Plan {
    pub fn branched_vars(&self) -> impl Iterator<Item = VarId> {
        self.steps.iter().flat_map(|step| if let Step::Branch { vars, .. } = step { &vars[..] } else { &[] }).copied()
    }

    /// The values of all warm starts.
    pub fn hints(&self) -> impl Iterator<Item = (VarId, i64)> {
        self.steps.iter().flat_map(|step| if let Step::WarmStart(hints) = step { &hints[..] } else { &[] }).copied()
    }
}
