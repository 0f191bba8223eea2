//! Constraints on subgraphs. All begin with `(from, to, nodes, first node, edges)`.

use super::Args;
use crate::flatzinc::diagnostic::Reading;
use crate::flatzinc::syntax::BaseType::{Bool, Int};
use crate::model::{Global, Relation, Shape, Subgraph, VarId};

/// `(.., directed)`, and perhaps a root.
pub fn connected<'a>(args: &mut Args<'_, 'a>, has_root: bool) -> Reading<'a, Relation> {
    let root = root(args, has_root)?;
    subgraph(args, Shape::Connected { root })
}

/// As `connected`.
pub fn tree<'a>(args: &mut Args<'_, 'a>, has_root: bool) -> Reading<'a, Relation> {
    let root = root(args, has_root)?;
    subgraph(args, Shape::Tree { root })
}

/// `(.., directed, source, sink)`.
pub fn path<'a>(args: &mut Args<'_, 'a>) -> Reading<'a, Relation> {
    let shape = Shape::Path { source: args.var(Int, 6)?, sink: args.var(Int, 7)? };
    subgraph(args, shape)
}

pub fn dag<'a>(args: &mut Args<'_, 'a>) -> Reading<'a, Relation> {
    subgraph(args, Shape::Acyclic)
}

fn root<'a>(args: &mut Args<'_, 'a>, has_root: bool) -> Reading<'a, Option<VarId>> {
    has_root.then(|| args.var(Int, 6)).transpose()
}

fn subgraph<'a>(args: &mut Args<'_, 'a>, shape: Shape) -> Reading<'a, Relation> {
    let (nodes, edges) = (args.indexed(Bool, 2)?, args.vars(Bool, 4)?);
    let [tails, heads] = [0, 1].map(|index| {
        let ends = args.parallel_ints(index, edges.len())?;
        let stray = ends.iter().find(|&&end| nodes.get(end).is_none());
        args.require(index, stray.is_none(), || format!("there is no node {}", stray.unwrap_or(&0))).map(|()| ends)
    });
    let position = |end: &i64| (end - nodes.first_index) as usize;
    let ends = tails?.iter().zip(&*heads?).map(|(tail, head)| [position(tail), position(head)]).collect();
    let is_directed = matches!(shape, Shape::Acyclic) || args.scope.boolean(&args.exprs[5])?;
    Ok(Global::Subgraph(Subgraph { nodes, edges, ends, is_directed, shape }).into())
}
