//! The portfolio: a table of strategies, each with when it applies, its starting shares, and its weight in each role.

use std::mem::take;

use super::setup::Setup;
use super::turns::{Entry, Shares};
use crate::exchange::Rank;
use crate::model::{Method, RestartPolicy};
use crate::search::{FREE_RESTARTS, LpShares, Mode, ProgramKind, Searcher};
use crate::strategies::{
    Balancing, BranchAndCut, CheapestMatching, Company, CoreGuided, Covers, Cubes, Dispatch, Grouper, ListScheduling,
    Lns, Local, LpBranching, PresolvedLns, Roundings, RouteCuts, RouteLns, RouteProposals, Shaving, Simplifying,
    StableSets, Strategy, Suggestion, SymmetryBreaking, TreeGrowth, Vivifying, Walk, While,
};

/// What a thread concentrates on; a column of the table.
#[derive(Clone, Copy)]
pub enum Role {
    All,
    /// All, but with less of the general search that the proving thread does too, so that the rest also gains.
    Leading,
    /// Mostly proving. It has the heuristics too, or a second thread would gain nothing where no proof is in reach.
    Proving,
    Improving,
    Bounding,
    /// The model's own search. Threads differ most where one keeps to that and another to activity.
    Annotated,
    /// Proving alone, with long runs between restarts.
    Steady,
}

/// Threads take these in order, and further ones start over with other seeds.
const ROLES_WITH_OBJECTIVE: &[Role] = {
    use Role::*;
    &[Leading, Proving, Improving, Bounding, Annotated, Improving, Steady, Improving]
};
const ROLES_WITHOUT_OBJECTIVE: &[Role] = &[Role::All, Role::Annotated, Role::Proving, Role::Steady];

/// For guides that construct a solution, and gain more from another try than from backtracking.
const SHORT_RUNS: RestartPolicy = RestartPolicy::Luby { scale: 10 };

type Built = Option<Box<dyn Strategy>>;

struct Row {
    /// `None` where the strategy does not apply.
    build: fn(&mut Setup) -> Built,
    shares: Shares,
    /// By role: what the shares are multiplied by.
    weights: [f64; 7],
}

/// The methods for one kind of model. They stand first, and so have the first turn.
#[rustfmt::skip]
const SPECIALISTS: &[Row] = &[
    //                                      All  Lead Prov Impr Bound Annot Steady
    Row { build: list_scheduling, weights: [1.0, 1.0, 3.0, 1.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.02, 1.0).if_promising(2.0) },
    Row { build: suggestion,      weights: [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],  shares: Shares::new(1.0, 0.0) },
    Row { build: first_tree,      weights: [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],  shares: Shares::new(1.0, 0.0) },
    Row { build: symmetry,        weights: [1.0, 0.4, 4.0, 0.0, 0.0, 0.0, 1.0],
          shares: Shares::new(0.1, 0.3).if_promising(5.0) },
    Row { build: tree_growth,     weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],  shares: Shares::new(0.2, 1.0) },
    Row { build: balancing,       weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],  shares: Shares::new(0.3, 3.0) },
    Row { build: grouper,         weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],  shares: Shares::new(0.3, 3.0) },
    Row { build: dispatch,        weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],  shares: Shares::new(0.01, 0.5) },
    Row { build: matching,        weights: [1.0, 1.0, 3.0, 0.0, 1.0, 0.0, 0.0],  shares: Shares::new(0.05, 2.0) },
    Row { build: route_proposals, weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.02, 10.0).if_promising(4.0) },
    Row { build: list_annealing,  weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.05, 0.5).at_first(0.3).if_promising(20.0) },
    Row { build: route_cuts,      weights: [1.0, 2.5, 0.0, 0.0, 1.0, 0.0, 0.0],
          shares: Shares::new(0.02, 0.5).if_promising(40.0) },
    Row { build: route_lns,       weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],  shares: Shares::new(0.1, 2.0) },
    Row { build: covers,          weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.05, 2.0).if_promising(12.0) },
    Row { build: stable_sets,     weights: [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],  shares: Shares::new(2.0, 0.0) },
    Row { build: roundings,       weights: [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0],
          shares: Shares::new(100.0, 0.0).then_at_once() },
    Row { build: branch_and_cut,  weights: [1.0, 1.0, 4.0, 0.5, 1.0, 0.0, 1.0],
          shares: Shares::new(0.0, 0.2).with_relaxation().if_promising(30.0) },
];

/// The complete searches by learning and by the model's annotations, which every model can take.
#[rustfmt::skip]
const TREES: &[Row] = &[
    //                                      All  Lead Prov Impr Bound Annot Steady
    // Modellers write their search for a first solution, on which all improving strategies wait.
    Row { build: annotations,     weights: [1.0, 0.4, 1.0, 1.2, 0.1, 11.0, 1.0],
          shares: Shares::new(0.2, 0.2).at_first(0.6).if_promising(8.0) },
    Row { build: activity,        weights: [1.0, 0.4, 1.0, 0.2, 0.1, 1.0, 0.0],
          shares: Shares::new(1.0, 0.0).if_stagnant(3.0) },
    Row { build: dom_w_deg,       weights: [1.0, 0.4, 1.0, 0.2, 0.1, 11.0, 1.0],
          shares: Shares::new(0.05, 0.1).at_first(0.15).if_promising(8.0) },
];

#[rustfmt::skip]
const OTHERS: &[Row] = &[
    //                                      All  Lead Prov Impr Bound Annot Steady
    Row { build: proving::<300>,  weights: [0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0],  shares: Shares::new(1.0, 0.0) },
    Row { build: proving::<1000>, weights: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0],  shares: Shares::new(1.0, 0.0) },
    Row { build: lp_tree,         weights: [1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
          shares: Shares::new(0.0, 0.02).with_relaxation() },
    // Local search finds many small gains where LNS would find large ones, so only gaining fastest earns it much.
    Row { build: annealing,       weights: [1.0, 1.0, 4.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.02, 0.2).if_promising(20.0).if_remote(0.6) },
    Row { build: guided,          weights: [1.0, 0.4, 4.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.01, 0.2).if_best(6.0).in_the_end(0.15).if_promising(6.0).if_remote(0.6) },
    Row { build: lns,             weights: [1.0, 0.4, 3.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.15, 2.0).if_best(2.0).in_the_end(0.15).if_remote(0.5) },
    Row { build: walk,            weights: [1.0, 0.4, 3.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.08, 1.5).in_the_end(0.27).if_remote(0.8) },
    Row { build: presolved_lns,   weights: [1.0, 0.4, 3.0, 2.0, 0.0, 0.0, 0.0],
          shares: Shares::new(0.05, 1.0).if_promising(8.0) },
    Row { build: vivifying,       weights: [1.0, 0.4, 3.0, 0.0, 0.0, 0.0, 1.0],  shares: Shares::new(0.15, 0.0) },
    Row { build: simplifying,     weights: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0],  shares: Shares::new(1.0, 0.0) },
    Row { build: annotated_lns,   weights: [1.0, 1.0, 3.0, 2.0, 0.0, 0.0, 0.0],  shares: Shares::new(0.02, 0.5) },
    // Where solutions are scarce, a tight bound on the cost prunes enough to lead to one.
    Row { build: cores,           weights: [1.0, 1.0, 0.0, 0.0, 10.0, 0.0, 0.0],
          shares: Shares::new(0.02, 0.5).at_first(0.3) },
    Row { build: shaving,         weights: [1.0, 1.0, 0.0, 0.0, 10.0, 0.0, 0.0],
          shares: Shares::new(0.02, 0.5).at_first(0.05).if_promising(1.5) },
    CUBES,
];

/// The roles that have it divide the proof among them. The leading one keeps enough work for better solutions.
const CUBES: Row = Row {
    build: cubes,
    weights: [1.0, 0.25, 3.0, 0.0, 0.0, 1.5, 1.0],
    shares: Shares::new(0.1, 0.0).if_promising(8.0),
};

/// What the relaxation gets, relative to all the other work: for its root, and then for the row that solves it.
pub fn relaxation_shares(kind: ProgramKind) -> LpShares {
    match kind {
        ProgramKind::General => LpShares { allowance: 2e5, on_trial: 0.01, least: 0.01, most: 4.0 },
        ProgramKind::Integer => LpShares { allowance: 1e6, on_trial: 3.0, least: 0.02, most: 20.0 },
        // Every leaf takes a linear program anyway, so no other search is cheap.
        ProgramKind::Mixed => LpShares { allowance: 2e7, on_trial: 10.0, least: 10.0, most: 20.0 },
    }
}

fn boxed(strategy: impl Strategy + 'static) -> Box<dyn Strategy> {
    Box::new(strategy)
}

fn tree(mode: Mode, restarts: RestartPolicy, setup: &Setup) -> Box<dyn Strategy> {
    boxed(setup.free_tree(mode.name(), mode, restarts))
}

fn suggestion(setup: &mut Setup) -> Built {
    setup.bounds.suggestion.take().map(|(name, values)| boxed(Suggestion(name, values)))
}

fn first_tree(setup: &mut Setup) -> Built {
    Some(boxed(Suggestion("tree growth", tree_guide(setup)?.first_tree(setup.searcher))))
}

fn symmetry(setup: &mut Setup) -> Built {
    let options = setup.options;
    (options.may_break_symmetry && !options.enumerates && options.presolve && options.learning).then_some(())?;
    let leading = setup.bounds.groups.iter().flat_map(|groups| groups.grouping.hardest_first()).collect();
    Some(boxed(SymmetryBreaking::new(leading, setup.restarts(FREE_RESTARTS))))
}

/// For the graph whose weight is the cost, or else the first.
fn tree_guide(setup: &mut Setup) -> Option<TreeGrowth> {
    let cost = setup.searcher.cost().map(|cost| cost.view.base());
    let graph = setup.embedded.networks.iter().min_by_key(|it| Some(it.budget.base()) != cost)?;
    Some(TreeGrowth::new(graph.clone(), setup.searcher.rng().clone()))
}

fn tree_growth(setup: &mut Setup) -> Built {
    let guide = tree_guide(setup)?;
    Some(boxed(setup.free_tree("tree growth", guide, SHORT_RUNS)))
}

fn balancing(setup: &mut Setup) -> Built {
    let groups = setup.bounds.groups.iter().find(|groups| groups.are_sized)?;
    Some(boxed(Balancing::new(groups.clone(), setup.searcher.rng().clone())))
}

fn covers(setup: &mut Setup) -> Built {
    Some(boxed(Covers::new(setup.bounds.covering.clone()?, setup.searcher.rng().clone())))
}

fn stable_sets(setup: &mut Setup) -> Built {
    StableSets::new(setup.bounds.covering.clone()?).map(boxed)
}

fn grouper(setup: &mut Setup) -> Built {
    let groups = take(&mut setup.bounds.groups).into_iter().min_by_key(|groups| !groups.are_counted)?;
    Some(boxed(Grouper::new(groups, setup.searcher.rng().clone())))
}

fn dispatch(setup: &mut Setup) -> Built {
    let tasks = Some(take(&mut setup.bounds.dispatch)).filter(|tasks| !tasks.is_empty())?;
    let guide = Dispatch::new(tasks, setup.searcher.rng().clone());
    Some(boxed(setup.free_tree("dispatch", guide, SHORT_RUNS)))
}

fn matching(setup: &mut Setup) -> Built {
    let guide = CheapestMatching::new(take(&mut setup.embedded.assignments))?;
    Some(boxed(setup.free_tree("matching", guide, FREE_RESTARTS)))
}

fn route_proposals(setup: &mut Setup) -> Built {
    RouteProposals::new(setup.embedded.routes.clone()?, setup.searcher).map(boxed)
}

/// Only clauses keep what its turns have explored.
fn route_cuts(setup: &mut Setup) -> Built {
    RouteCuts::new(setup.embedded.routes.clone()?, setup.searcher).filter(|_| setup.options.learning).map(boxed)
}

fn route_lns(setup: &mut Setup) -> Built {
    RouteLns::new(setup.embedded.routes.clone()?, setup.searcher).map(boxed)
}

fn annotations(setup: &mut Setup) -> Built {
    (!setup.model.plan.steps.is_empty()).then(|| tree(Mode::Annotations, FREE_RESTARTS, setup))
}

fn activity(setup: &mut Setup) -> Built {
    setup.options.learning.then(|| tree(Mode::Targeted, FREE_RESTARTS, setup))
}

/// Activity for proofs: with saved phases, and Luby restarts of this scale.
fn proving<const SCALE: u64>(setup: &mut Setup) -> Built {
    setup.options.learning.then(|| tree(Mode::Activity, RestartPolicy::Luby { scale: SCALE }, setup))
}

fn dom_w_deg(setup: &mut Setup) -> Built {
    Some(tree(Mode::DomWDeg, FREE_RESTARTS, setup))
}

/// Its nodes are costly, so its runs are short.
fn lp_tree(setup: &mut Setup) -> Built {
    let tree = setup.free_tree("lp", LpBranching, RestartPolicy::Luby { scale: 20 });
    // Branch and cut does better on a mostly linear model, but it does not enumerate.
    let is_ready = |it: &Searcher| it.lp.is_ready() && (!it.lp.is_mostly_linear() || it.is_enumerating());
    setup.searcher.lp.reserve().then(|| boxed(While(is_ready, tree)))
}

fn branch_and_cut(setup: &mut Setup) -> Built {
    BranchAndCut::new(setup.is_first, setup.searcher).map(boxed)
}

fn roundings(setup: &mut Setup) -> Built {
    Roundings::new(setup.searcher).map(boxed)
}

fn list_scheduling(setup: &mut Setup) -> Built {
    ListScheduling::new(setup.is_first, setup.searcher).map(boxed)
}

fn list_annealing(setup: &mut Setup) -> Built {
    setup.has_lists.then(|| boxed(Local::new(Method::Anneal, Company::Others { has_lists: true })))
}

fn annealing(setup: &mut Setup) -> Built {
    let applies = !setup.has_lists && setup.model.objective.is_some();
    applies.then(|| boxed(Local::new(Method::Anneal, Company::Others { has_lists: false })))
}

fn guided(setup: &mut Setup) -> Built {
    (!setup.has_lists).then(|| boxed(Local::new(Method::Guided, Company::Others { has_lists: false })))
}

fn lns(setup: &mut Setup) -> Built {
    setup.model.objective.is_some().then(|| boxed(Lns::new(setup.searcher)))
}

fn presolved_lns(setup: &mut Setup) -> Built {
    let applies =
        setup.model.objective.is_some() && setup.options.presolve && setup.options.parameters.sub_model_ticks > 0;
    applies.then(|| boxed(PresolvedLns::new(setup.sub_models, setup.searcher)))
}

fn walk(setup: &mut Setup) -> Built {
    Walk::new(setup.searcher).map(boxed)
}

fn vivifying(setup: &mut Setup) -> Built {
    setup.options.learning.then(|| boxed(Vivifying::default()))
}

/// Branch and cut and an enumeration branch on any variable, and a float can leave the literals of a resolvent open.
fn simplifying(setup: &mut Setup) -> Built {
    let (Setup { model, options, .. }, is_linear) = (&*setup, setup.searcher.lp.is_mostly_linear());
    let lists_all = options.enumerates && model.objective.is_none();
    let applies = options.learning && options.presolve && !is_linear && !lists_all && !model.has_floats();
    applies.then(|| boxed(Simplifying::new(setup.searcher)))
}

fn annotated_lns(setup: &mut Setup) -> Built {
    let (vars, kept) = setup.model.plan.relaxation.as_ref().filter(|_| setup.model.objective.is_some())?;
    Some(boxed(Lns::annotated(vars, *kept, Mode::Annotations, setup.searcher)))
}

fn cores(setup: &mut Setup) -> Built {
    CoreGuided::new(setup.restarts(FREE_RESTARTS), setup.searcher).filter(|_| setup.options.learning).map(boxed)
}

fn shaving(setup: &mut Setup) -> Built {
    Shaving::new(setup.restarts(FREE_RESTARTS), setup.searcher).filter(|_| setup.options.learning).map(boxed)
}

fn cubes(setup: &mut Setup) -> Built {
    let rank = setup.prover.filter(|rank| rank.count > 1 || !setup.model.plan.cubes.is_empty())?;
    setup.options.learning.then(|| boxed(Cubes::new(rank)))
}

fn entries(rows: &[Row], role: Role, setup: &mut Setup) -> Vec<Entry> {
    let weighted = rows.iter().map(|row| (row, row.weights[role as usize])).filter(|&(_, weight)| weight > 0.0);
    weighted.filter_map(|(row, weight)| Some(Entry::new((row.build)(setup)?, row.shares, weight))).collect()
}

/// The tree searches alone.
pub fn trees(setup: &mut Setup) -> Vec<Entry> {
    entries(TREES, Role::All, setup)
}

/// The strategies of the thread with this index, among the `count` that run the portfolio.
pub fn portfolio(index: usize, count: usize, setup: &mut Setup) -> Vec<Entry> {
    let roles = if setup.model.objective.is_some() { ROLES_WITH_OBJECTIVE } else { ROLES_WITHOUT_OBJECTIVE };
    let role_of = |index: usize| if count == 1 { Role::All } else { roles[index % roles.len()] };
    let is_prover = |&index: &usize| CUBES.weights[role_of(index) as usize] > 0.0;
    let provers: Vec<usize> = (0..count).filter(is_prover).collect();
    setup.prover = provers.iter().position(|&it| it == index).map(|index| Rank { index, count: provers.len() });
    setup.is_first = index == 0;
    let role = role_of(index);
    // The annotations carry the warm start, which must have the first turn.
    let has_warm_start = setup.model.plan.hints().next().is_some();
    let order = if has_warm_start { [TREES, SPECIALISTS, OTHERS] } else { [SPECIALISTS, TREES, OTHERS] };
    let entries = order.into_iter().flat_map(|rows| entries(rows, role, setup)).collect();
    setup.searcher.lp.drop_unless_reserved();
    entries
}
