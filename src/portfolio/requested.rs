//! The strategies that the flags and annotations ask for. Where they leave the choice open, the portfolio runs.

use super::setup::Setup;
use super::table::{portfolio, relaxation_shares, trees};
use super::turns::{Entry, Shares};
use crate::exchange::Listener;
use crate::model::{Exploration, Method, Optimization, Step};
use crate::search::{FREE_RESTARTS, Mode};
use crate::strategies::{
    Ants, Benders, Company, CoreGuided, FrontSearch, Lns, Local, OnRestart, Passes, Repair, Strategy, While,
};

fn whole(strategy: impl Strategy + 'static) -> Entry {
    Entry::new(Box::new(strategy), Shares::new(1.0, 0.0), 1.0)
}

pub fn strategies(thread: usize, setup: &mut Setup, listener: &dyn Listener) -> Vec<Entry> {
    let Setup { model, options, .. } = *setup;
    setup.searcher.lp.shares = relaxation_shares(setup.searcher.lp.kind);
    let (plan, optimization) = (&model.plan, setup.optimization());
    if !model.on_restart.is_empty() {
        let restarts = setup.restarts(options.restarts.or(plan.restarts).unwrap_or(FREE_RESTARTS));
        return vec![whole(OnRestart::new(restarts, setup.searcher))];
    }
    if !plan.front.is_empty() {
        return vec![whole(FrontSearch::new(setup.searcher))];
    }
    let exploration = options.exploration.or(plan.exploration).unwrap_or(Exploration::Dfs);
    let is_exact = !options.free && plan.branched_vars().next().is_some();
    let postpones = is_exact && plan.steps.iter().any(|step| matches!(step, Step::Schedule { .. }));
    let is_left_to_us = !is_exact && optimization.is_none() && exploration == Exploration::Dfs;
    let method = options.method.or(plan.method).unwrap_or(if is_left_to_us { Method::Auto } else { Method::Tree });
    let is_beyond_ants = method == Method::Ants && model.has_floats();
    if is_beyond_ants && thread == 0 {
        listener.on_warning("the ant colony does not take floats, so the tree search takes over");
    }
    let method = if is_beyond_ants { Method::Tree } else { method };
    if method.is_local() {
        setup.searcher.renounce_proofs();
    }
    let relaxation = plan.relaxation.as_ref().filter(|_| model.objective.is_some());
    let mode = if is_exact { Mode::Annotations } else { Mode::Activity };

    let threads = setup.searcher.team.size();
    match (method, relaxation) {
        (Method::Auto, _) => portfolio(thread, threads, setup),
        (Method::Lns, _) => after_first_solution(Lns::new(setup.searcher), is_exact, setup),
        (Method::Descent | Method::Anneal | Method::Tabu | Method::Guided, _) => {
            vec![whole(Local::new(method, Company::Alone))]
        }
        (Method::Ants, _) => vec![whole(Ants::new(setup.searcher))],
        (Method::Probe, _) => {
            let repair = Repair::new(setup.searcher);
            vec![whole(setup.free_tree("probe", repair, FREE_RESTARTS))]
        }
        (Method::Benders, _) => vec![whole(Benders::new(setup.restarts(FREE_RESTARTS), setup.searcher))],
        // The first thread does as it was asked, and the others help as they see fit.
        (Method::Tree, _) if thread > 0 && options.method.is_none() => portfolio(thread - 1, threads - 1, setup),
        (Method::Tree, _) if exploration != Exploration::Dfs || postpones => {
            let max_discrepancies = options.max_discrepancies.or(plan.max_discrepancies);
            vec![whole(Passes::new(mode, exploration, max_discrepancies, setup.searcher))]
        }
        (Method::Tree, Some((vars, kept))) if options.method.is_none() => {
            after_first_solution(Lns::annotated(vars, *kept, mode, setup.searcher), is_exact, setup)
        }
        (Method::Tree, _) => {
            match CoreGuided::new(setup.restarts(FREE_RESTARTS), setup.searcher)
                .filter(|_| optimization == Some(Optimization::Core))
            {
                Some(core_guided) => vec![whole(core_guided)],
                None if is_exact => vec![whole(setup.exact_tree())],
                None => trees(setup),
            }
        }
    }
}

/// Tree search finds the first solution, and an improving strategy takes over from there.
fn after_first_solution(strategy: impl Strategy + 'static, is_exact: bool, setup: &Setup) -> Vec<Entry> {
    let modes = if is_exact { &[Mode::Annotations][..] } else { &[Mode::Annotations, Mode::Activity] };
    let trees = modes.iter().map(|&mode| setup.free_tree(mode.name(), mode, FREE_RESTARTS));
    let first = trees.map(|tree| whole(While(|searcher| searcher.best().is_none(), tree)));
    first.chain([whole(strategy)]).collect()
}
