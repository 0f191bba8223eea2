//! The search that a model's annotations ask for.

use clap::ValueEnum;

use super::{Assignment, Cube, Objective, Sense, SetVar, VarId, Vars};

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// Each step runs once those before it have nothing left to decide.
    pub steps: Vec<Step>,
    pub restarts: Option<RestartPolicy>,
    pub method: Option<Method>,
    pub exploration: Option<Exploration>,
    /// The last pass of a discrepancy search.
    pub max_discrepancies: Option<u32>,
    pub optimization: Option<Optimization>,
    /// `relax_and_reconstruct`: the variables, and the percentage of them that keep their value.
    pub relaxation: Option<(Vars, u8)>,
    /// `goal_hierarchy`: what decides between solutions with the same objective, the most important first.
    pub later_goals: Vec<Objective>,
    /// `whittle_pareto`: integer goals whose trade-offs are wanted. The model then has no objective.
    pub front: Vec<Objective>,
    /// Unless this is empty, each solution lies in exactly one of them.
    pub cubes: Vec<Cube>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// A portfolio of the others
    Auto,
    /// Tree search alone
    Tree,
    /// Large neighbourhood search
    Lns,
    /// Repair what the solution of the linear relaxation violates
    Probe,
    /// Logic-based Benders decomposition
    Benders,
    /// Local search: improving moves, with restarts
    Descent,
    /// Local search: simulated annealing
    Anneal,
    /// Local search: tabu search
    Tabu,
    /// Local search: penalties that grow at local minima
    Guided,
    /// Ant colony optimisation
    Ants,
}

impl Method {
    /// Whether it only finds solutions, and proves nothing.
    pub fn is_local(self) -> bool {
        matches!(self, Self::Descent | Self::Anneal | Self::Tabu | Self::Guided | Self::Ants)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Exploration {
    /// Depth first
    Dfs,
    /// Limited discrepancy search
    Lds,
    /// Depth-bounded discrepancy search
    Dds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Optimization {
    /// Branch and bound
    Bab,
    /// Destructive lower bound
    Lower,
    /// Destructive upper bound
    Upper,
    /// Bisection
    Binary,
    /// Core-guided search
    Core,
}

#[derive(Clone, Debug)]
pub enum Step {
    Branch {
        vars: Vars,
        var_choice: VarChoice,
        value_choice: ValueChoice,
    },
    /// Decides members: `Min` includes the least open one, `ExcludeMin` excludes it, and so on.
    BranchOnSets {
        sets: Vec<SetVar>,
        var_choice: VarChoice,
        value_choice: ValueChoice,
    },
    /// Halves intervals until they are no wider than `precision`.
    SplitFloats {
        vars: Vars,
        precision: f64,
        var_choice: VarChoice,
        upper_half_first: bool,
    },
    /// Starts the task that can start first, or postpones it.
    Schedule {
        starts: Vars,
        durations: Vars,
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

/// What a variable of `experimental/on_restart.mzn` is for. All but the last get a value at each restart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RestartRole {
    /// How the last run ended.
    Status,
    /// Another variable's value in the last solution.
    Solution(VarId),
    /// The value that another variable last had.
    LastValue(VarId),
    RandomInt(i64, i64),
    RandomFloat(f64, f64),
    /// If it is true, the search counts as complete.
    Complete,
}

impl Plan {
    pub fn branched_vars(&self) -> impl Iterator<Item = VarId> {
        self.steps.iter().flat_map(|step| match step {
            Step::Branch { vars, .. } | Step::SplitFloats { vars, .. } | Step::Schedule { starts: vars, .. } => {
                vars.to_vec()
            }
            Step::BranchOnSets { sets, .. } => sets.iter().flat_map(|set| set.members.iter().copied()).collect(),
            Step::WarmStart(_) => Vec::new(),
        })
    }

    /// A solution's place among those of the front, where less is better.
    pub fn point_of(&self, solution: &Assignment) -> Vec<i64> {
        self.front
            .iter()
            .map(|it| if it.sense == Sense::Minimize { solution[it.var] } else { !solution[it.var] })
            .collect()
    }

    /// The values of all warm starts.
    pub fn hints(&self) -> impl Iterator<Item = (VarId, i64)> {
        self.steps.iter().flat_map(|step| if let Step::WarmStart(hints) = step { &hints[..] } else { &[] }).copied()
    }
}
