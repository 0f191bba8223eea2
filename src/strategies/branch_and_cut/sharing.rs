//! One thread's part in the tree that all threads share: it trades nodes, cuts, and what branching has shown.

use super::nodes::OpenNode;
use super::pseudocosts::Pseudocosts;
use super::tree::{Tree, cutoff};
use crate::engine::Base;
use crate::exchange::{Observation, Post, SharedNode, Standing, TreeReport};
use crate::relaxation::SharedCut;
use crate::search::Searcher;

/// A thread is given nodes once its best is behind by this share of the gap. Less keeps closer to the best bound, and
/// takes more simplexes away from where they are warm.
const MAX_LAG: f64 = 0.25;

/// Takes in the post, gives nodes away if another thread needs them, and says how this one stands.
pub fn trade(tree: &mut Tree, pseudocosts: &mut Pseudocosts, is_founder: bool, searcher: &mut Searcher) {
    receive(searcher.team.collect_post(), tree, pseudocosts, searcher);
    let own = tree.open.standing().estimate;
    let lags = |estimate: f64| estimate == f64::INFINITY || estimate - own > MAX_LAG * (cutoff(searcher) - own);
    let receiver = searcher.team.overview().neediest.filter(|it| lags(it.1)).map(|it| it.0);
    let mut nodes = Vec::new();
    for node in receiver.map(|_| tree.open.split_off()).unwrap_or_default() {
        let mut path = Vec::new();
        node.write_path(&mut path);
        match path.into_iter().map(|atom| searcher.export(atom)).collect() {
            Some(path) => nodes.push(SharedNode { path, standing: node.standing() }),
            None => tree.open.shelve(node),
        }
    }
    let observation = |(column, is_up, gain): (usize, bool, f64)| {
        let variable = searcher.export(searcher.lp.relaxation()?.base_of(column).at_least(1))?;
        Some(Observation { variable, is_up, gain })
    };
    let observations = pseudocosts.take_news().into_iter().filter_map(observation).collect();
    let post = Post { nodes, observations, cuts: new_cuts(searcher) };
    let (standing, receiver) = (tree.open.standing(), receiver.unwrap_or(searcher.team.thread()));
    searcher.team.report(TreeReport { standing, is_founder, gap: searcher.known_gap(), receiver, post });
}

/// What was found after a gap may not be true of the model.
fn new_cuts(searcher: &mut Searcher) -> Vec<SharedCut> {
    let mut cuts = searcher.node().relaxation_mut().map(|it| it.0.take_new_cuts()).unwrap_or_default();
    let is_common = |base: &Base| searcher.export(base.at_least(1)).is_some_and(|it| it.as_common().is_some());
    cuts.retain(|cut| searcher.known_gap().is_none() && cut.bases.iter().all(is_common));
    cuts
}

fn receive(post: Post, tree: &mut Tree, pseudocosts: &mut Pseudocosts, searcher: &mut Searcher) {
    if let Some((relaxation, _)) = searcher.node().relaxation_mut() {
        post.cuts.into_iter().for_each(|cut| relaxation.add_shared_cut(cut));
    }
    for Observation { variable, is_up, gain } in post.observations {
        let column = variable.as_common().and_then(|atom| searcher.lp.relaxation()?.column_of(atom.base));
        column.into_iter().for_each(|column| pseudocosts.learn(column, is_up, gain));
    }
    for SharedNode { path, standing: Standing { floor, estimate } } in post.nodes {
        // Without a path, the engine has found that no solution is left anywhere.
        let path = searcher.at_root(|root| Ok(Vec::from_iter(path.into_iter().map(|atom| root.import(atom)))));
        path.into_iter().for_each(|path| tree.open.shelve(OpenNode { floor, estimate, ..OpenNode::at(path) }));
    }
}
