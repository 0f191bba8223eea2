//! Constraints whose solutions are the paths through a layered graph, as clauses that keep domain consistency
//! (Quimper and Walsh, "Decomposing global grammar constraints", 2007).

use smallvec::SmallVec;

use super::linearization::FlowEdge;
use super::sum::Sum;
use super::{Lowerer, Posted};
use crate::combinatorial::Numbering;
use crate::engine::{INFINITY, Lit, View, saturate};

/// A linear equation whose graph would need more steps than this stays at bounds consistency. More honour `domain` on
/// larger equations, and take memory.
const MAX_EQUATION_STEPS: u64 = 2_000_000;

/// The edges out of a node, as a value and a node of the next layer.
type Edges = Vec<(i64, usize)>;

/// An edge between two layers. Edges sort by their target, and then by their source.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LayerEdge {
    to: usize,
    from: usize,
    value: i64,
}

impl Lowerer<'_> {
    /// Adds domain consistency to an equation, through the graph of its partial sums.
    pub(super) fn equation_by_values(&mut self, sum: &Sum) -> Posted {
        let mut terms = sum.terms.clone();
        terms.sort_by_key(|term| self.engine.domains.size(term.base.into()));
        let vars: Vec<View> = terms.iter().map(|term| term.base.into()).collect();
        let (last, (mut nodes, mut span, mut work)) = (terms.len() - 1, (1_u64, 1_u64, 0_u64));
        for (term, &var) in terms.iter().zip(&vars).take(last) {
            let (min, max) = self.engine.domains.bounds(var);
            let steps = nodes.saturating_mul(self.engine.domains.size(var));
            span = span.saturating_add(max.abs_diff(min).saturating_mul(term.weight.try_into().unwrap_or(u64::MAX)));
            (nodes, work) = (steps.min(span), work.saturating_add(steps));
        }
        if work > MAX_EQUATION_STEPS || vars.iter().any(|&var| self.engine.domains.magnitude(var) == INFINITY) {
            return Ok(());
        }
        let values: Vec<Vec<i64>> = vars[..last].iter().map(|&var| self.values(var)).collect();
        if let [first, second] = &values[..] {
            // Most are the index of a matrix, whose values can stand for the rows of a table.
            let rest = |x: i64, y: i64| sum.rhs - terms[0].weight * i128::from(x) - terms[1].weight * i128::from(y);
            let pairs = first
                .iter()
                .flat_map(|&x| second.iter().map(move |&y| (x, y)))
                .filter(|&(x, y)| rest(x, y) % terms[2].weight == 0);
            return self.table(
                &vars,
                &pairs.flat_map(|(x, y)| [x, y, saturate(rest(x, y) / terms[2].weight)]).collect::<Vec<_>>(),
            );
        }
        let steps = |layer: usize, &rest: &i128| match values.get(layer) {
            Some(values) => {
                values.iter().map(|&value| (value, rest - terms[layer].weight * i128::from(value))).collect()
            }
            None => {
                let value = i64::try_from(rest / terms[last].weight).ok().filter(|_| rest % terms[last].weight == 0);
                value
                    .filter(|&value| self.engine.domains.contains(vars[last], value))
                    .map(|value| (value, 0))
                    .into_iter()
                    .collect()
            }
        };
        let layers = unroll(vars.len(), sum.rhs, steps, |_| true);
        self.paths(&vars, layers)
    }

    /// The variables spell a path from the only node of the first layer to the last layer.
    pub(super) fn paths(&mut self, vars: &[View], layers: Option<Vec<Vec<Edges>>>) -> Posted {
        let Some(layers) = layers else { return self.clause([]) };
        // With a choice of paths for one word, the literals of several may be true, which is no flow.
        if !layers.iter().all(|nodes| is_deterministic(nodes)) || self.linearization.is_none() {
            return self.path_clauses(vars, &layers, &mut |_, _| {});
        }
        let mut flow = vec![Vec::new(); vars.len()];
        self.without_linearizing(|this| this.path_clauses(vars, &layers, &mut |index, it| flow[index].push(it)))?;
        self.linearize_flow(&flow);
        Ok(())
    }

    /// Passes on each edge that it makes, with its layer.
    fn path_clauses(
        &mut self,
        vars: &[View],
        layers: &[Vec<Edges>],
        on_edge: &mut dyn FnMut(usize, FlowEdge),
    ) -> Posted {
        let mut sources = vec![Lit::TRUE];
        for (index, (&var, nodes)) in vars.iter().zip(layers).enumerate() {
            self.member(Lit::TRUE, var, &nodes.iter().flatten().map(|edge| edge.0).collect())?;
            let mut arcs: Vec<LayerEdge> = (0..)
                .zip(nodes)
                .flat_map(|(from, edges)| edges.iter().map(move |&(value, to)| LayerEdge { to, from, value }))
                .collect();
            arcs.sort_unstable();
            // Parallel edges share a literal.
            let bundles: Vec<&[LayerEdge]> = arcs.chunk_by(|a, b| (a.to, a.from) == (b.to, b.from)).collect();
            let is_deterministic = is_deterministic(nodes);
            let target_count = layers.get(index + 1).map_or(1, Vec::len);
            let (mut outgoing, mut incoming, mut by_value) = (Vec::new(), Vec::new(), Vec::new());
            let mut targets = Vec::with_capacity(target_count);
            for into_target in bundles.chunk_by(|a, b| a[0].to == b[0].to) {
                let mut target = (target_count == 1).then_some(Lit::TRUE);
                for bundle in into_target {
                    let LayerEdge { from, to, .. } = bundle[0];
                    let source = sources[from];
                    let values: SmallVec<[Lit; 4]> = bundle.iter().map(|arc| self.equals(var, arc.value)).collect();
                    // An edge is its source if it is the only way out, and its value if there is one source.
                    let edge = match values[..] {
                        _ if nodes[from].len() == bundle.len() => source,
                        [value] if nodes.len() == 1 && is_deterministic => value,
                        _ => self.new_lit(),
                    };
                    let target =
                        *target.get_or_insert_with(|| if into_target.len() == 1 { edge } else { self.new_lit() });
                    self.clause([!edge, source])?;
                    self.clause([!edge, target])?;
                    self.clause(values.iter().copied().chain([!edge]))?;
                    if let ([value], true) = (&values[..], is_deterministic) {
                        self.clause([!source, !*value, edge])?;
                    }
                    outgoing.push((source, edge));
                    incoming.push((target, edge));
                    by_value.extend(values.iter().map(|&value| (value, edge)));
                    on_edge(index, FlowEdge { lit: edge, from, to, values });
                }
                targets.extend(target);
            }
            [outgoing, incoming, by_value].into_iter().try_for_each(|pairs| self.supports(pairs))?;
            sources = targets;
        }
        Ok(())
    }
}

fn is_deterministic(nodes: &[Edges]) -> bool {
    nodes.iter().all(|edges| edges.is_sorted_by(|a, b| a.0 < b.0))
}

/// The layers of the states that lie on a path from `start` to an accepted state, with equivalent states merged.
/// `None` if there is no such path.
pub(super) fn unroll<S: Clone + Eq + std::hash::Hash>(
    length: usize,
    start: S,
    steps: impl Fn(usize, &S) -> Vec<(i64, S)>,
    accepts: impl Fn(&S) -> bool,
) -> Option<Vec<Vec<Edges>>> {
    let (mut states, mut layers) = (vec![start], Vec::new());
    for layer in 0..length {
        let mut next = Numbering::default();
        let edges = |state| steps(layer, state).into_iter().map(|(value, state)| (value, next.number(state))).collect();
        layers.push(states.iter().map(edges).collect::<Vec<Edges>>());
        states = next.items;
    }
    let mut renamed: Vec<Option<usize>> = states.iter().map(|state| accepts(state).then_some(0)).collect();
    for nodes in layers.iter_mut().rev() {
        let mut distinct = Numbering::default();
        let merged = nodes.iter().map(|edges| {
            let mut edges: Edges = edges.iter().filter_map(|&(value, to)| Some((value, renamed[to]?))).collect();
            edges.sort_unstable();
            edges.dedup();
            (!edges.is_empty()).then(|| distinct.number(edges))
        });
        renamed = merged.collect();
        *nodes = distinct.items;
    }
    renamed[0].map(|_| layers)
}
