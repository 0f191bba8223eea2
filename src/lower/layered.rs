//! Constraints whose solutions are the paths through a layered graph, as clauses that keep domain consistency
//! (Quimper and Walsh, "Decomposing global grammar constraints", 2007).

use smallvec::SmallVec;

use super::linearization::FlowEdge;
use super::sizes;
use super::sum::Sum;
use super::{Control, Lowerer, Posted};
use crate::combinatorial::Numbering;
use crate::engine::{INFINITY, Lit, View, saturate};
use crate::model::{Automaton, Comparison, IntSet, Transition};
use crate::propagators::{Step, Transitions};

/// A linear equation whose graph would need more steps than this stays at bounds consistency. More honour `domain` on
/// larger equations, and take memory.
const MAX_EQUATION_STEPS: u64 = 2_000_000;

/// Costs become part of an automaton's state if its graph then has at most about this many steps. More prune on the
/// cost of larger automata, and take more clauses.
const MAX_COST_STEPS: u64 = 200_000;

/// The edges out of a node, as a value and a node of the next layer.
type Edges = Vec<(i64, usize)>;

impl Lowerer<'_> {
    /// Confines the variables to the automaton's symbols, and returns their domains.
    fn alphabets(&mut self, vars: &[View], automaton: &Automaton) -> Posted<Vec<IntSet>> {
        let symbols =
            IntSet::from_ranges(automaton.transitions.iter().flatten().flat_map(|it| it.symbols.ranges()).copied());
        vars.iter()
            .map(|&var| self.member(Lit::TRUE, var, &symbols).map(|()| self.engine.domains.domain(var)))
            .collect()
    }

    pub(super) fn regular(&mut self, vars: &[View], automaton: &Automaton) -> Posted {
        let alphabets = self.alphabets(vars, automaton)?;
        let symbols = self.union_of(vars);
        let sizes = automaton.transitions.iter().flatten().map(|it| it.symbols.intersection(&symbols).size());
        if self.sizes.is_lazy(sizes.fold(0, u64::saturating_add).saturating_mul(vars.len() as u64), sizes::EDGES) {
            return self.regular_by_steps(vars, automaton, &symbols);
        }
        let steps = |layer: usize, &state: &usize| {
            moves(automaton, state, &alphabets[layer]).map(|(symbol, it)| (symbol, it.target)).collect()
        };
        let layers = unroll(vars.len(), automaton.start, steps, |&state| automaton.accepting.contains(state as i64));
        self.paths(vars, layers)
    }

    /// A literal for each position and state, and none for a transition.
    fn regular_by_steps(&mut self, vars: &[View], automaton: &Automaton, alphabet: &IntSet) -> Posted {
        let (count, symbols) = (automaton.transitions.len(), alphabet.values().collect::<Vec<i64>>());
        let number = |from: usize, (symbol, transition): (i64, &Transition)| {
            [from, 2 * count + symbols.partition_point(|&it| it < symbol), count + transition.target]
                .map(|it| it as u32)
        };
        let triples = (0..count).flat_map(|from| moves(automaton, from, alphabet).map(move |it| number(from, it)));
        let transitions = Transitions::new(2 * count + symbols.len(), triples);
        let mut states: Vec<Lit> = (0..count).map(|state| Lit::constant(state == automaton.start)).collect();
        for &var in vars {
            let mut lits = std::mem::replace(&mut states, (0..count).map(|_| self.new_lit()).collect());
            lits.extend(&states);
            lits.extend(symbols.iter().map(|&symbol| self.equals(var, symbol)));
            self.engine.add_clause(states.iter().copied())?;
            self.add(Step::new(transitions.clone(), lits))?;
        }
        let mut rejecting = (0..).zip(states).filter(|&(state, _)| !automaton.accepting.contains(state));
        rejecting.try_for_each(|(_, lit)| self.clause([!lit]))
    }

    /// Small totals become part of the state, which is domain consistent. Others are summed from a table a step.
    pub(super) fn cost_regular(&mut self, vars: &[View], automaton: &Automaton, total: View) -> Posted {
        let alphabets = self.alphabets(vars, automaton)?;
        let costs: IntSet = automaton.transitions.iter().flatten().map(|transition| transition.cost).collect();
        let (least, greatest) = costs.bounds().unwrap_or((0, 0));
        let (length, transition_count) =
            (vars.len() as u64, automaton.transitions.iter().map(Vec::len).sum::<usize>() as u64);
        if greatest.abs_diff(least).saturating_mul(length * length).saturating_mul(transition_count) <= MAX_COST_STEPS {
            let steps = |layer: usize, &(state, paid): &(usize, i128)| match alphabets.get(layer) {
                Some(alphabet) => moves(automaton, state, alphabet)
                    .map(|(symbol, it)| (symbol, (it.target, paid + i128::from(it.cost))))
                    .collect(),
                None => Vec::from_iter(
                    Some((saturate(paid), (state, 0))).filter(|it| self.engine.domains.contains(total, it.0)),
                ),
            };
            let layers =
                unroll(vars.len() + 1, (automaton.start, 0), steps, |it| automaton.accepting.contains(it.0 as i64));
            return self.paths(&[vars, &[total]].concat(), layers);
        }
        self.bound_path_costs(vars, &alphabets, automaton, total)?;
        let (mut state, mut terms) = (View::constant(automaton.start as i64), vec![(-1, total)]);
        for (&var, alphabet) in vars.iter().zip(&alphabets) {
            let rows = self.values(state).into_iter().flat_map(|from| {
                moves(automaton, from as usize, alphabet)
                    .flat_map(move |(symbol, it)| [from, symbol, it.target as i64, it.cost])
            });
            let (next, cost) = (self.new_int(0, automaton.transitions.len() as i64 - 1), self.new_int(least, greatest));
            self.table(&[state, var, next, cost], &rows.collect::<Vec<_>>())?;
            terms.push((1, cost));
            state = next;
        }
        self.member(Lit::TRUE, state, &automaton.accepting)?;
        self.linear(&terms, Comparison::Equal, 0, Control::ALWAYS, None)
    }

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
            return self.path_clauses(vars, &layers, &mut |_| {});
        }
        let mut flow = vec![Vec::new(); vars.len()];
        self.without_linearizing(|this| this.path_clauses(vars, &layers, &mut |(index, it)| flow[index].push(it)))?;
        self.linearize_flow(&flow);
        Ok(())
    }

    /// Passes on each edge that it makes, with its layer.
    fn path_clauses(
        &mut self,
        vars: &[View],
        layers: &[Vec<Edges>],
        on_edge: &mut dyn FnMut((usize, FlowEdge)),
    ) -> Posted {
        let mut sources = vec![Lit::TRUE];
        for (index, (&var, nodes)) in vars.iter().zip(layers).enumerate() {
            self.member(Lit::TRUE, var, &nodes.iter().flatten().map(|edge| edge.0).collect())?;
            let mut arcs: Vec<(usize, usize, i64)> = (0..)
                .zip(nodes)
                .flat_map(|(from, edges)| edges.iter().map(move |&(value, to)| (to, from, value)))
                .collect();
            arcs.sort_unstable();
            // Parallel edges share a literal.
            let bundles: Vec<&[(usize, usize, i64)]> = arcs.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
            let is_deterministic = is_deterministic(nodes);
            let target_count = layers.get(index + 1).map_or(1, Vec::len);
            let (mut outgoing, mut incoming, mut by_value) = (Vec::new(), Vec::new(), Vec::new());
            let mut targets = Vec::with_capacity(target_count);
            for into_target in bundles.chunk_by(|a, b| a[0].0 == b[0].0) {
                let mut target = (target_count == 1).then_some(Lit::TRUE);
                for bundle in into_target {
                    let (source, values) = (sources[bundle[0].1], bundle.iter().map(|arc| self.equals(var, arc.2)));
                    let values: SmallVec<[Lit; 4]> = values.collect();
                    // An edge is its source if it is the only way out, and its value if there is one source.
                    let edge = match values[..] {
                        _ if nodes[bundle[0].1].len() == bundle.len() => source,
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
                    on_edge((index, FlowEdge { lit: edge, from: bundle[0].1, to: bundle[0].0, values }));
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

/// The symbols of the alphabet on which a state goes on, each with its transition.
pub(super) fn moves<'a>(
    automaton: &'a Automaton,
    state: usize,
    alphabet: &'a IntSet,
) -> impl Iterator<Item = (i64, &'a Transition)> {
    automaton.transitions[state].iter().flat_map(move |transition| {
        let symbols: SmallVec<[i64; 4]> = transition.symbols.intersection(alphabet).values().collect();
        symbols.into_iter().map(move |symbol| (symbol, transition))
    })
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
