//! Which strategies each thread runs, and their shares.

use super::turns::{Entry, Shares};
use crate::local::Rule;
use crate::model::{Exploration, Method, Model, Optimization, RestartPolicy, Step};
use crate::search::{FREE_RESTARTS, Listener, Mode, Options, Searcher};
use crate::strategies::{Ants, Benders, CoreGuided, Lns, Local, LpTree, Passes, Restarting, Strategy, UntilSolved};

/// Its nodes are dear, so its runs are short.
const LP_TREE_RESTARTS: RestartPolicy = RestartPolicy::Luby { scale: 20 };

const WHOLE: Shares = Shares::new(1.0, 0.0);
const ANNOTATIONS: Shares = Shares::new(0.2, 0.2);
const DOM_W_DEG: Shares = Shares::new(0.05, 0.1);
const LNS: Shares = Shares::new(0.1, 1.0);
const ANNOTATED_LNS: Shares = Shares::new(0.02, 0.5);
const CORES: Shares = Shares::new(0.02, 0.5);
/// Local search finds many small gains where LNS would find large ones, so only a lead earns it much.
const LOCAL: Shares = Shares { always: 0.01, when_paying: 0.2, when_leading: 3.0 };
/// The relaxation adds a share of its own, by what it is worth.
const LP_TREE: Shares = Shares::new(0.0, 0.02);

/// What a thread of the portfolio concentrates on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Focus {
    Everything,
    /// The second of two threads, which cannot leave the proof to the first: everything but the relaxation.
    WithoutLp,
    Proving,
    Improving,
    Bounding,
    Guided,
    /// Proving, with long runs.
    Steady,
}

/// The first threads take these in order, and further ones start over with other seeds.
const FOCUSES: [Focus; 8] = [
    Focus::Proving,
    Focus::Improving,
    Focus::Bounding,
    Focus::Guided,
    Focus::Improving,
    Focus::Steady,
    Focus::Improving,
    Focus::Everything,
];

struct Mixer<'a, 's> {
    model: &'a Model,
    options: &'a Options,
    searcher: &'a mut Searcher<'s>,
    optimization: Optimization,
    entries: Vec<Entry>,
}

pub fn choose(
    model: &Model,
    options: &Options,
    thread: usize,
    searcher: &mut Searcher,
    listener: &dyn Listener,
) -> Vec<Entry> {
    let plan = &model.plan;
    let optimization = options.optimization.or(plan.optimization);
    let exploration = options.exploration.or(plan.exploration).unwrap_or(Exploration::Dfs);
    let is_exact = !options.free && plan.branched_vars().next().is_some();
    let postpones = is_exact && plan.steps.iter().any(|step| matches!(step, Step::Schedule { .. }));
    let is_left_to_us = !is_exact && optimization.is_none() && exploration == Exploration::Dfs;
    let method = options.method.or(plan.method).unwrap_or(if is_left_to_us { Method::Auto } else { Method::Tree });
    let is_beyond_local = method.is_local() && model.has_floats();
    if is_beyond_local && thread == 0 {
        listener.on_warning("local search does not take floats, so the tree search takes over");
    }
    let method = if is_beyond_local { Method::Tree } else { method };
    if method.is_local() {
        searcher.renounce_proofs();
    }
    let relaxation = plan.relaxation.as_ref().filter(|_| model.objective.is_some());
    let mode = if is_exact { Mode::Annotations } else { Mode::Activity };

    let mut mixer = Mixer {
        model,
        options,
        searcher,
        optimization: optimization.unwrap_or(Optimization::Bab),
        entries: Vec::new(),
    };
    match (method, relaxation) {
        (Method::Auto, _) if options.threads == 1 => mixer.add_portfolio(Focus::Everything),
        // The time to a first solution is largely luck, so one thread keeps the course that it would take alone.
        (Method::Auto, _) if (thread, options.threads) == (0, 2) && model.objective.is_none() => {
            mixer.searcher.imports_clauses = false;
            mixer.add_portfolio(Focus::Everything)
        }
        (Method::Auto, _) if (thread, options.threads) == (1, 2) => mixer.add_portfolio(Focus::WithoutLp),
        (Method::Auto, _) => mixer.add_portfolio(FOCUSES[thread % FOCUSES.len()]),
        (Method::Lns, _) => mixer.add_after_first_solution(Lns::new(mixer.searcher), is_exact),
        (Method::Descent, _) => mixer.add_local(Rule::descent()),
        (Method::Anneal, _) => mixer.add_local(Rule::anneal()),
        (Method::Tabu, _) => mixer.add_local(Rule::tabu()),
        (Method::Guided, _) => mixer.add_local(Rule::Guided),
        (Method::Ants, _) => mixer.entries.push(Entry::new(Ants::new(mixer.searcher), WHOLE)),
        (Method::Probe, _) => mixer.add_tree(Mode::Repair, FREE_RESTARTS, WHOLE),
        (Method::Benders, _) => mixer.entries.push(Entry::new(Benders::new(mixer.searcher), WHOLE)),
        // The first thread does as it was asked, and the others help as they see fit.
        (Method::Tree, _) if thread > 0 && options.method.is_none() => {
            mixer.add_portfolio(FOCUSES[(thread - 1) % FOCUSES.len()])
        }
        (Method::Tree, _) if exploration != Exploration::Dfs || postpones => {
            let passes =
                Passes::new(mode, exploration, options.max_discrepancies.or(plan.max_discrepancies), mixer.searcher);
            mixer.entries.push(Entry::new(passes, WHOLE));
        }
        (Method::Tree, Some((vars, kept))) if options.method.is_none() => {
            mixer.add_after_first_solution(Lns::annotated(vars, *kept, mode, mixer.searcher), is_exact);
        }
        (Method::Tree, _) => match CoreGuided::new(mixer.searcher).filter(|_| optimization == Some(Optimization::Core))
        {
            Some(core_guided) => mixer.entries.push(Entry::new(core_guided, WHOLE)),
            None if is_exact => mixer.entries.push(Entry::new(mixer.exact_tree(), WHOLE)),
            None => mixer.add_free_tree(1.0, FREE_RESTARTS),
        },
    }
    mixer.entries
}

impl Mixer<'_, '_> {
    fn add_local(&mut self, rule: Rule) {
        self.entries.push(Entry::new(Local::alone(rule), WHOLE));
    }

    fn exact_tree(&self) -> Restarting {
        let policy = self.options.restarts.or(self.model.plan.restarts).unwrap_or(RestartPolicy::Never);
        Restarting::new(Mode::Annotations, policy, self.optimization, true, self.searcher)
    }

    fn free_tree(&self, mode: Mode, default: RestartPolicy) -> Restarting {
        let policy =
            self.options.restarts.or(self.model.plan.restarts.filter(|_| !self.options.free)).unwrap_or(default);
        Restarting::new(mode, policy, self.optimization, false, self.searcher)
    }

    fn add_tree(&mut self, mode: Mode, policy: RestartPolicy, shares: Shares) {
        if mode != Mode::Annotations || !self.model.plan.steps.is_empty() {
            self.entries.push(Entry::new(self.free_tree(mode, policy), shares));
        }
    }

    fn add_free_tree(&mut self, weight: f64, policy: RestartPolicy) {
        self.add_tree(Mode::Annotations, policy, ANNOTATIONS * weight);
        if self.options.learning {
            self.add_tree(Mode::Activity, policy, WHOLE * weight);
        }
        self.add_tree(Mode::DomWDeg, policy, DOM_W_DEG * weight);
    }

    /// Tree search finds the first solution, and an improving strategy takes over from there.
    fn add_after_first_solution(&mut self, strategy: impl Strategy + 'static, is_exact: bool) {
        let modes = if is_exact { &[Mode::Annotations][..] } else { &[Mode::Annotations, Mode::Activity] };
        for &mode in modes {
            self.entries.push(Entry::new(UntilSolved(self.free_tree(mode, FREE_RESTARTS)), WHOLE));
        }
        self.entries.push(Entry::new(strategy, WHOLE));
    }

    fn add_portfolio(&mut self, focus: Focus) {
        let needs_objective = matches!(focus, Focus::Improving | Focus::WithoutLp);
        let focus = if needs_objective && self.model.objective.is_none() { Focus::Guided } else { focus };
        // The weights of tree search, LNS and core-guided search.
        let (tree, lns, cores) = match focus {
            Focus::Everything | Focus::WithoutLp => (1.0, 1.0, 1.0),
            Focus::Proving | Focus::Steady | Focus::Guided => (1.0, 0.0, 0.0),
            Focus::Improving => (0.2, 2.0, 0.0),
            Focus::Bounding => (0.1, 0.0, 10.0),
        };
        self.add_free_tree(
            tree,
            if focus == Focus::Steady { RestartPolicy::Luby { scale: 1000 } } else { FREE_RESTARTS },
        );
        // Threads differ most where one keeps to activity and another to the model's own search.
        if focus == Focus::Proving && self.options.learning {
            self.add_tree(Mode::Activity, RestartPolicy::Luby { scale: 300 }, WHOLE * 3.0);
        }
        if focus == Focus::Improving {
            self.add_tree(Mode::Annotations, FREE_RESTARTS, ANNOTATIONS);
        }
        if focus == Focus::Guided {
            self.add_tree(Mode::Annotations, FREE_RESTARTS, ANNOTATIONS * 10.0);
            self.add_tree(Mode::DomWDeg, FREE_RESTARTS, DOM_W_DEG * 10.0);
        }
        if self.searcher.has_relaxation() && matches!(focus, Focus::Everything | Focus::Proving | Focus::Bounding) {
            let lp_tree = LpTree::new(self.free_tree(Mode::Relaxation, LP_TREE_RESTARTS), self.searcher);
            self.entries.push(Entry::new(lp_tree, LP_TREE));
        } else {
            self.searcher.forgo_relaxation();
        }
        if lns > 0.0 && Local::suits(self.model) {
            self.entries.push(Entry::new(Local::among_others(Rule::Guided), LOCAL * lns));
        }
        if self.model.objective.is_none() {
            return;
        }
        if lns > 0.0 {
            self.entries.push(Entry::new(Lns::new(self.searcher), LNS * lns));
            if let Some((vars, kept)) = &self.model.plan.relaxation {
                self.entries.push(Entry::new(
                    Lns::annotated(vars, *kept, Mode::Annotations, self.searcher),
                    ANNOTATED_LNS * lns,
                ));
            }
        }
        if let Some(core_guided) = CoreGuided::new(self.searcher).filter(|_| cores > 0.0 && self.options.learning) {
            self.entries.push(Entry::new(core_guided, CORES * cores));
        }
    }
}
