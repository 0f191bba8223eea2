//! Rectangles that must not overlap, by `diffn` or by four disjuncts for each pair.

use rustc_hash::FxHashMap;

use crate::local::graph::{Graph, Linear, NodeId, Op};
use crate::model::Global;

/// The requirements that keep them apart; and for each, its corner and its size along both axes.
pub type Figures = (Vec<NodeId>, Vec<[Linear; 4]>);

pub fn figures(graph: &Graph) -> impl Iterator<Item = Figures> {
    let of_globals = graph.opaque_requirements().filter_map(|(requirement, opaque)| {
        let Global::Diffn { corners: [x, y], sizes: [width, height], .. } = opaque.global()? else { return None };
        let figure = |index: usize| [x, y, width, height].map(|it| opaque.node(it[index]).into());
        Some((vec![requirement], (0..x.len()).map(figure).collect()))
    });
    of_globals.chain(std::iter::once_with(|| of_disjunctions(graph)).flatten())
}

/// For a pair: along each axis, both corners with their sizes, the lesser input first.
fn separation(requirement: NodeId, graph: &Graph) -> Option<[[(NodeId, Linear); 2]; 2]> {
    let (Op::Excess, Linear { terms, constant: 1.0 }) = (&graph[requirement].op, &graph[requirement].sum) else {
        return None;
    };
    let width = |input: &NodeId| (graph[*input].bounds.1 - graph[*input].bounds.0) as i64;
    let disjunct = |(coefficient, node): (f64, NodeId)| {
        let sum = matches!((coefficient, &graph[node].op), (-1.0, Op::AtMostZero))
            .then(|| graph.expanded(&graph[node].sum))?;
        let later =
            sum.terms.iter().filter(|it| it.0 == -1.0 && graph[it.1].op.is_input()).map(|it| it.1).max_by_key(width)?;
        Some((later, sum))
    };
    let disjuncts: Vec<(NodeId, Linear)> =
        <[_; 4]>::try_from(&**terms).ok()?.into_iter().map(disjunct).collect::<Option<_>>()?;
    let side = |(later, sum): &(NodeId, Linear)| {
        let earlier = disjuncts.iter().map(|it| it.0).find(|&it| sum.terms.contains(&(1.0, it)))?;
        Some(([earlier.min(*later), earlier], (sum.clone() + *later - earlier).merged()))
    };
    let mut sides: Vec<([NodeId; 2], Linear)> = disjuncts.iter().map(side).collect::<Option<_>>()?;
    sides.sort_by_key(|side| side.0);
    let is_paired =
        [0, 2].iter().all(|&first| sides[first].0[0] == sides[first + 1].0[0] && sides[first].0 != sides[first + 1].0);
    is_paired.then(|| [[0, 1], [2, 3]].map(|axis| axis.map(|it| (sides[it].0[1], sides[it].1.clone()))))
}

/// Most pairs must have their disjunction. The compiler shortens those of two that cannot lie side by side.
fn of_disjunctions(graph: &Graph) -> Option<Figures> {
    let (mut requirements, mut figures) = (Vec::new(), FxHashMap::<NodeId, [Linear; 4]>::default());
    for &requirement in &graph.requirements {
        let Some([along, across]) = separation(requirement, graph) else { continue };
        for ((x, width), (y, height)) in along.into_iter().zip(across) {
            let figure = [x.into(), y.into(), width, height];
            (*figures.entry(x).or_insert_with(|| figure.clone()) == figure).then_some(())?;
        }
        requirements.push(requirement);
    }
    let mut figures = Vec::from_iter(figures);
    figures.sort_by_key(|it| it.0);
    (4 * requirements.len() >= figures.len().pow(2))
        .then(|| (requirements, figures.into_iter().map(|it| it.1).collect()))
}
