//! From requirements to a project: each is read under every mode of its tasks.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::disjunctions::{self, Disjunction};
use super::project::{Mode, Precedence, Project, Resource, Task, Use};
use super::survey::{Member, ResourceGlobal, Survey};
use crate::local::decision::Claims;
use crate::local::graph::{Graph, NodeId, Op};
use crate::local::reading::{Condition, Difference, Reader};
use crate::structure::Matrix;

const NO_LAG: f64 = f64::NEG_INFINITY;

struct Draft<'a> {
    survey: Survey,
    reader: Reader<'a>,
    tasks: Vec<Task>,
    resources: Vec<Resource>,
    /// Each with its requirement.
    precedences: Vec<(NodeId, Precedence)>,
    disjunctions: Vec<Disjunction>,
    /// The requirements that were read in full.
    read: Vec<NodeId>,
}

pub fn read(graph: &Graph, claims: &Claims) -> Option<Project> {
    let (project, awaited) = read_with(graph, claims, |_| true)?;
    if awaited.len() == project.tasks.len() {
        Some(project)
    } else {
        read_with(graph, claims, |it| awaited.contains(&it)).map(|it| it.0)
    }
}

/// Also returns the starts that have to do with a resource.
fn read_with(
    graph: &Graph,
    claims: &Claims,
    may_start: impl Fn(NodeId) -> bool,
) -> Option<(Project, FxHashSet<NodeId>)> {
    let reader = Reader::new(graph);
    let survey = Survey::new(&reader, claims, may_start)?;
    let task = |(&input, &choice): (&NodeId, &usize)| {
        let (release, deadline) = graph[input].bounds;
        let modes = vec![
            Mode { release, deadline, delivery: NO_LAG, uses: Default::default() };
            survey.choices[choice].mode_count()
        ];
        Task { input, shift: 0.0, choice, modes, earlier: Vec::new(), later: Vec::new() }
    };
    let tasks = survey.starts.iter().zip(&survey.choice_of).map(task).collect();
    let (resources, precedences, disjunctions, read) = Default::default();
    let mut draft = Draft { survey, reader, tasks, resources, precedences, disjunctions, read };
    std::mem::take(&mut draft.survey.resources).iter().for_each(|global| _ = draft.read_resource(global));
    std::mem::take(&mut draft.survey.links)
        .into_iter()
        .for_each(|(requirement, ends)| draft.read_link(requirement, ends));
    let mut broken = disjunctions::place(&draft.disjunctions, &mut draft.tasks, &mut draft.resources);
    let makespan_weight = draft.read_makespan();
    let precedences = draft.settle_precedences(&mut broken);

    let Draft { survey, tasks, resources, mut read, .. } = draft;
    let mut parts = UnionFind::<usize>::new(tasks.len() + 1);
    precedences.iter().for_each(|it| _ = parts.union(it.earlier, it.later));
    let users: Vec<usize> =
        (0..tasks.len()).filter(|&task| tasks[task].modes.iter().any(|mode| !mode.uses.is_empty())).collect();
    users.iter().for_each(|&task| _ = parts.union(task, tasks.len()));
    let awaited =
        (0..tasks.len()).filter(|&task| parts.equiv(task, tasks.len())).map(|task| tasks[task].input).collect();
    read.retain(|requirement| !broken.contains(requirement));
    (users.len() > 2).then_some((
        Project { tasks, choices: survey.choices, precedences, resources, makespan_weight, kept: read },
        awaited,
    ))
}

/// Its start less that of its task, its duration and its demand; the last two are zero where it is absent.
fn sizes(member: &Member, start: Option<NodeId>, reader: &Reader) -> Option<[f64; 3]> {
    let [presence, demand] =
        [member.presence, member.demand].map(|node| node.map_or(Some(1.0), |it| reader.constant(it)));
    let (form, duration) = (reader.form(member.start), reader.constant(member.duration).filter(|&it| it >= 0.0)?);
    let is_plain = form.terms.as_slice() == start.map(|it| (1.0, it)).as_slice();
    if presence? == 0.0 {
        Some([0.0; 3])
    } else {
        Some([form.constant, duration, demand.filter(|&it| it >= 0.0 && is_plain)?])
    }
}

impl Draft<'_> {
    fn read_resource(&mut self, global: &ResourceGlobal) -> Option<()> {
        let (Survey { choices, .. }, reader) = (&self.survey, &mut self.reader);
        let (mut uses, mut calendar, mut is_all) = (Vec::new(), Vec::new(), true);
        for member in &global.members {
            let task = member.task.map(|task| &self.tasks[task]);
            let choice = &choices[task.map_or(0, |it| it.choice)];
            for mode in 0..choice.mode_count() {
                let [offset, duration, demand] =
                    choice.under(mode, reader, |it| sizes(member, task.map(|it| it.input), it))?;
                is_all &= !global.is_strict || duration > 0.0 || demand == 0.0;
                match member.task {
                    _ if duration * demand == 0.0 => {}
                    Some(task) => uses.push((
                        task,
                        mode,
                        Use { resource: self.resources.len(), seat: uses.len(), offset, duration, demand },
                    )),
                    None => calendar.push((offset, offset + duration, demand)),
                }
            }
        }
        let (node, choice) = global.capacity.unzip();
        let choice = choice.unwrap_or(0);
        let capacity =
            |mode: usize| node.map_or(Some(1.0), |node| choices[choice].under(mode, reader, |it| it.constant(node)));
        let capacities: Vec<f64> = (0..choices[choice].mode_count()).map(capacity).collect::<Option<_>>()?;
        let mut demands = uses.iter().map(|it| it.2.demand).chain(calendar.iter().map(|it| it.2));
        let is_unary = choice == 0 && demands.all(|demand| demand <= capacities[0] && 2.0 * demand > capacities[0]);
        calendar.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.resources.push(Resource {
            choice,
            capacities: (!is_unary).then_some(capacities),
            calendar,
            seats: uses.len(),
            gaps: None,
        });
        for (task, mode, it) in uses {
            let own = &mut self.tasks[task].modes[mode].uses;
            // A task may clash with itself.
            is_all &= own.iter().all(|other| other.resource != it.resource);
            own.push(it);
        }
        self.read.extend(is_all.then_some(global.requirement));
        Some(())
    }

    fn read_link(&mut self, requirement: NodeId, ends @ [a, b]: [usize; 2]) {
        let [first, second] = ends.map(|task| &self.survey.choices[self.tasks[task].choice]);
        let (is_one_choice, inputs) =
            (self.tasks[a].choice == self.tasks[b].choice, ends.map(|task| Some(self.tasks[task].input)));
        let (mut lags, mut is_all) = ([None, None], true);
        let modes = (0..first.mode_count()).flat_map(|it| (0..second.mode_count()).map(move |other| [it, other]));
        for modes in modes.filter(|it| !is_one_choice || it[0] == it[1]) {
            let read = |reader: &mut Reader| second.under(modes[1], reader, |it| it.conditions(requirement));
            let (conditions, is_read) = first.under(modes[0], &mut self.reader, read);
            is_all &= is_read;
            // The task that is the earlier one under a difference.
            let side = |it: Difference| {
                [0, 1].into_iter().find(|&side| (it.plus, it.minus) == (inputs[side], inputs[1 - side]))
            };
            for condition in conditions {
                let own = &mut self.tasks[a].modes[modes[0]];
                match condition {
                    Condition::Holds(Difference { minus: None, most, .. }) if a == b => {
                        own.deadline = own.deadline.min(most)
                    }
                    Condition::Holds(Difference { plus: None, most, .. }) if a == b => {
                        own.release = own.release.max(-most)
                    }
                    Condition::Holds(difference) if let Some(side) = side(difference) => {
                        let counts = [first, second].map(|it| it.mode_count());
                        let lags = lags[side]
                            .get_or_insert_with(|| Matrix::from_fn(counts[side], counts[1 - side], |_| NO_LAG));
                        lags[(modes[side], modes[1 - side])] =
                            lags[(modes[side], modes[1 - side])].max(-difference.most);
                    }
                    Condition::Either(sides)
                        if let [Some(x), Some(y)] = sides.map(side)
                            && x != y =>
                    {
                        let (ends, gaps) = ([(a, modes[0]), (b, modes[1])], [sides[x], sides[y]].map(|it| -it.most));
                        self.disjunctions.push(Disjunction { requirement, ends, gaps });
                    }
                    _ => is_all = false,
                }
            }
        }
        for (side, lags) in lags.into_iter().enumerate() {
            self.precedences.extend(
                lags.map(|lags| (requirement, Precedence { earlier: ends[side], later: ends[1 - side], lags })),
            );
        }
        self.read.extend(is_all.then_some(requirement));
    }

    /// Sets the deliveries, and returns the makespan's weight, if the cost has one term over starts and that is the latest
    /// of them.
    fn read_makespan(&mut self) -> Option<f64> {
        let (graph, task_of) = (self.reader.graph, &self.survey.task_of);
        let mut is_timed = vec![false; graph.nodes.len()];
        for (index, node) in graph.nodes.iter().enumerate() {
            let mut operands = node.sum.nodes().chain(node.op.operands().iter().copied().take(1 << 12));
            is_timed[index] = task_of.contains_key(&NodeId::new(index)) || operands.any(|it| is_timed[it.index()]);
        }
        let cost = graph.expanded(&graph.cost);
        let [(weight @ 0.0.., makespan)] =
            *cost.terms.iter().copied().filter(|it| is_timed[it.1.index()]).collect::<Vec<_>>()
        else {
            return None;
        };
        let mut pending = vec![makespan];
        while let Some(node) = pending.pop() {
            if let Op::Max(operands) = &graph[node].op {
                pending.extend(operands.iter().filter(|it| is_timed[it.index()]));
                continue;
            }
            let task = self.reader.sources(node, true, |_| false)?.iter().find_map(|it| task_of.get(&it.0))?;
            let Task { input, choice, modes, .. } = &mut self.tasks[*task];
            for (index, mode) in modes.iter_mut().enumerate() {
                let end = self.survey.choices[*choice].under(index, &mut self.reader, |it| it.form(node));
                if end.as_constant().is_none() {
                    mode.delivery = mode.delivery.max(Some(end.constant).filter(|_| *end.terms == [(1.0, *input)])?);
                }
            }
        }
        Some(weight)
    }

    /// Lets each task start with its first use, and leaves out the precedences that point back in time or close a cycle.
    fn settle_precedences(&mut self, broken: &mut FxHashSet<NodeId>) -> Vec<Precedence> {
        for Task { shift, modes, .. } in &mut self.tasks {
            *shift = modes.iter().flat_map(|mode| &mode.uses).map(|it| it.offset).reduce(f64::min).unwrap_or(0.0);
            for mode in modes {
                (mode.release, mode.deadline, mode.delivery) =
                    (mode.release + *shift, mode.deadline + *shift, mode.delivery - *shift);
                mode.uses.iter_mut().for_each(|it| it.offset -= *shift);
            }
        }
        let mut graph = DiGraph::<(), ()>::new();
        self.tasks.iter().for_each(|_| _ = graph.add_node(()));
        self.precedences.retain_mut(|(requirement, Precedence { earlier, later, lags })| {
            *lags = lags.map(|_, lag| lag + self.tasks[*later].shift - self.tasks[*earlier].shift);
            let is_forward = lags.cells().iter().any(|&lag| lag >= 0.0);
            *lags = lags.map(|_, lag| lag.max(0.0));
            graph.extend_with_edges(is_forward.then_some((*earlier as u32, *later as u32)));
            broken.extend((!is_forward).then_some(*requirement));
            is_forward
        });
        let mut component = vec![0; self.tasks.len()];
        for (number, nodes) in kosaraju_scc(&graph).into_iter().enumerate() {
            nodes.into_iter().for_each(|node| component[node.index()] = number);
        }
        let mut precedences = Vec::new();
        for (requirement, it) in self.precedences.drain(..) {
            if component[it.earlier] == component[it.later] && it.earlier > it.later {
                broken.insert(requirement);
                continue;
            }
            self.tasks[it.earlier].later.push(precedences.len());
            self.tasks[it.later].earlier.push(precedences.len());
            precedences.push(it);
        }
        precedences
    }
}
