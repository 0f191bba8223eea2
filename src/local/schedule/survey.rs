//! Which inputs are the starts of tasks, and which are their choices.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::combinatorial::Numbering;
use crate::local::choices::Choice;
use crate::local::decision::Claims;
use crate::local::graph::{Graph, NodeId, Opaque};
use crate::local::reading::Reader;
use crate::model::{Global, VarId};

/// An input that no resource names may be a start if it has at least this many values.
const MIN_START_VALUES: f64 = 16.0;

type Inputs = SmallVec<[NodeId; 2]>;

/// A task on a resource of the model.
pub struct Member {
    pub start: NodeId,
    pub duration: NodeId,
    pub demand: Option<NodeId>,
    pub presence: Option<NodeId>,
    /// `None` where it is fixed.
    pub task: Option<usize>,
}

pub struct ResourceGlobal {
    pub requirement: NodeId,
    pub members: Vec<Member>,
    /// With its choice.
    pub capacity: Option<(NodeId, usize)>,
    pub is_strict: bool,
}

pub struct Survey {
    /// By task.
    pub starts: Vec<NodeId>,
    pub choice_of: Vec<usize>,
    pub task_of: FxHashMap<NodeId, usize>,
    /// The first has no input.
    pub choices: Vec<Choice>,
    pub resources: Vec<ResourceGlobal>,
    /// The requirements on one or two starts, and on nothing else but their choices.
    pub links: Vec<(NodeId, [usize; 2])>,
}

fn width(input: NodeId, graph: &Graph) -> f64 {
    graph[input].bounds.1 - graph[input].bounds.0
}

/// Each member with the input of its start and those of its choice; and the inputs of the capacity.
type Parts = (ResourceGlobal, Vec<(Option<NodeId>, Inputs)>, Inputs);

fn parts(
    requirement: NodeId,
    opaque: &Opaque,
    inputs: &impl Fn(NodeId) -> Option<Inputs>,
    graph: &Graph,
) -> Option<Parts> {
    let (tasks, demands, capacity, is_strict) = match opaque.global()? {
        Global::Cumulative { tasks, demands, capacity } => (tasks, Some(demands), Some(opaque.node(*capacity)), false),
        Global::Disjunctive { tasks, strict } => (tasks, None, None, *strict),
        _ => return None,
    };
    let member = |index: usize| {
        let at = |vars: &[VarId]| opaque.node(vars[index]);
        let (demand, presence) = (demands.map(|it| at(it)), tasks.present.as_deref().map(at));
        let member = Member { start: at(&tasks.starts), duration: at(&tasks.durations), demand, presence, task: None };
        let mut others = inputs(member.start)?;
        let start = others.iter().copied().max_by(|&a, &b| width(a, graph).total_cmp(&width(b, graph)));
        others.retain(|it| Some(*it) != start);
        for node in [member.duration].into_iter().chain(demand).chain(presence) {
            others.extend(inputs(node)?);
        }
        (start.is_some() || others.is_empty()).then_some((member, (start, others)))
    };
    let (members, inputs_by_member) =
        (0..tasks.starts.len()).map(member).collect::<Option<Vec<_>>>()?.into_iter().unzip();
    let resource = ResourceGlobal { requirement, members, capacity: capacity.map(|it| (it, 0)), is_strict };
    Some((resource, inputs_by_member, capacity.map_or(Some(Inputs::new()), inputs)?))
}

impl Survey {
    /// Beside those of resources, only inputs that `may_start` become starts.
    pub fn new(reader: &Reader, claims: &Claims, may_start: impl Fn(NodeId) -> bool) -> Option<Self> {
        let graph = reader.graph;
        let inputs = |node: NodeId| -> Option<Inputs> {
            reader
                .sources(node, true, |_| false)?
                .into_iter()
                .map(|it| claims.is_free(it.0, graph).then_some(it.0))
                .collect()
        };
        let resources: Vec<Parts> =
            graph.opaque_requirements().filter_map(|it| parts(it.0, it.1, &inputs, graph)).collect();
        let members = || resources.iter().flat_map(|it| &it.1);
        let (mut starts, mut chosen) = (Numbering::default(), Vec::<(NodeId, NodeId)>::new());
        for (start, others) in members().filter_map(|(start, others)| Some(((*start)?, others))) {
            starts.number(start);
            chosen.extend(others.iter().map(|&other| (other, start)));
        }
        chosen.extend(resources.iter().flat_map(|it| it.2.iter().map(|&input| (input, it.2[0]))));
        let mut owners: FxHashMap<NodeId, NodeId> = chosen.iter().copied().collect();
        let on_resource = rustc_hash::FxHashSet::from_iter(starts.items.iter().copied());
        on_resource.iter().all(|start| !owners.contains_key(start)).then_some(())?;

        // Any other small input goes to the start that it is named with most.
        let is_start = |it: &NodeId| {
            on_resource.contains(it)
                || !owners.contains_key(it) && width(*it, graph) >= MIN_START_VALUES && may_start(*it)
        };
        let split = |&requirement: &NodeId| {
            let (times, others): (Inputs, Inputs) = inputs(requirement)?.into_iter().partition(is_start);
            (1..=2).contains(&times.len()).then_some((requirement, times, others))
        };
        let candidates: Vec<(NodeId, Inputs, Inputs)> = graph.requirements.iter().filter_map(split).collect();
        let mut mentions: Vec<(NodeId, NodeId)> = Vec::new();
        for (_, times, others) in candidates.iter().filter(|it| it.1.len() == 2) {
            times.iter().for_each(|&start| _ = starts.number(start));
            let is_small = |it: &&NodeId| !owners.contains_key(it) && width(**it, graph) < 4.0 * MIN_START_VALUES;
            mentions.extend(
                others.iter().filter(is_small).flat_map(|&other| times.iter().map(move |&start| (other, start))),
            );
        }
        mentions.sort_unstable();
        for own in mentions.chunk_by(|a, b| a.0 == b.0) {
            let most = own.chunk_by(PartialEq::eq).rev().max_by_key(|it| it.len());
            chosen.extend(
                most.filter(|it| it.len() > 1 || own.len() == 2 && graph[it[0].0].bounds.1 > 1.0).map(|it| it[0]),
            );
        }
        owners.extend(chosen.iter().copied());

        let mut groups = UnionFind::<usize>::new(graph.nodes.len());
        chosen.iter().for_each(|&(input, owner)| _ = groups.union(input.index(), owner.index()));
        let mut by_group: Vec<(usize, NodeId)> =
            owners.keys().map(|&input| (groups.find(input.index()), input)).collect();
        by_group.sort_unstable();
        let (mut choices, mut numbers) = (vec![Choice::new(Vec::new(), graph)?], FxHashMap::default());
        for group in by_group.chunk_by(|a, b| a.0 == b.0) {
            numbers.insert(group[0].0, choices.len());
            choices.push(Choice::new(group.iter().map(|it| it.1).collect(), graph)?);
        }
        let choice = |input: NodeId| numbers.get(&groups.find(input.index())).copied().unwrap_or(0);
        let task_of: FxHashMap<NodeId, usize> = starts.items.iter().copied().zip(0..).collect();
        let link = |(requirement, times, others): (NodeId, Inputs, Inputs)| {
            let ends = [times[0], times[times.len() - 1]];
            let is_theirs = |it: &NodeId| owners.contains_key(it) && ends.map(choice).contains(&choice(*it));
            Some((requirement, [*task_of.get(&ends[0])?, *task_of.get(&ends[1])?]))
                .filter(|_| others.iter().all(is_theirs))
        };
        let links = candidates.into_iter().filter_map(link).collect();
        let complete = |(mut resource, members, capacity): Parts| {
            resource
                .members
                .iter_mut()
                .zip(members)
                .for_each(|(member, it)| member.task = it.0.map(|start| task_of[&start]));
            resource.capacity = resource.capacity.map(|it| (it.0, capacity.first().map_or(0, |&input| choice(input))));
            resource
        };
        let (resources, choice_of) =
            (resources.into_iter().map(complete).collect(), starts.items.iter().map(|&it| choice(it)).collect());
        Some(Self { starts: starts.items, choice_of, task_of, choices, resources, links })
    }
}
