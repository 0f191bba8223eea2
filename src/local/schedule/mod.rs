//! Schedules: the order of tasks on their resources and the mode of each are decided, and the start times follow.

mod disjunctions;
mod insertion;
mod list;
mod profile;
mod project;
mod reading;
mod sequences;
mod serial;
mod shop;
mod survey;

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::decision::{Claims, Decision};
use super::graph::{Graph, NodeId};
use super::state::State;
use list::List;
use project::Project;
use shop::Shop;

pub fn find(graph: &mut Graph, claims: &mut Claims) -> Option<Box<dyn Decision>> {
    let project = reading::read(graph, claims)?;
    let ports = Ports::new(&project, graph);
    claims.own(ports.roles.keys().copied().filter(|&input| input != ports.lateness));
    claims.keep(project.kept.iter().copied());
    Some(if Shop::suits(&project, graph) {
        Box::new(Shop::new(project, ports))
    } else {
        Box::new(List::new(project, ports, graph))
    })
}

/// A project's inputs in the state.
struct Ports {
    /// By input: its task, and its choice unless it is a start.
    roles: FxHashMap<NodeId, (Option<usize>, Option<usize>)>,
    lateness: NodeId,
    /// The tasks whose starts something reads.
    watched: OnceCell<Vec<usize>>,
}

impl Ports {
    fn new(project: &Project, graph: &mut Graph) -> Self {
        let lateness = graph.add_gauge();
        let mut roles = FxHashMap::from_iter([(lateness, (None, None))]);
        for (index, choice) in project.choices.iter().enumerate() {
            roles.extend(choice.inputs.iter().map(|&input| (input, (None, Some(index)))));
        }
        for (index, task) in project.tasks.iter().enumerate() {
            roles.insert(task.input, (Some(index), None));
            roles.extend(
                project.choices[task.choice].inputs.iter().map(|&input| (input, (Some(index), Some(task.choice)))),
            );
        }
        Self { roles, lateness, watched: OnceCell::new() }
    }

    fn inputs(&self) -> Vec<NodeId> {
        self.roles.keys().copied().collect()
    }

    fn write(&self, project: &Project, start: impl Fn(usize) -> f64, lateness: f64, state: &mut State) {
        let tasks = &project.tasks;
        let watched =
            self.watched.get_or_init(|| (0..tasks.len()).filter(|&task| state.is_live(tasks[task].input)).collect());
        watched.iter().for_each(|&task| state.set(tasks[task].input, start(task) - tasks[task].shift));
        state.set(self.lateness, lateness);
        state.propagate();
    }

    fn publish(&self, project: &Project, start: impl Fn(usize) -> f64, state: &mut State) {
        project.tasks.iter().enumerate().for_each(|(index, task)| state.set(task.input, start(index) - task.shift));
    }
}

/// The order of the tasks and the modes by choice, as the state has them.
fn schedule_in(project: &Project, state: &State) -> (Vec<usize>, Vec<usize>) {
    let order = project.order_by(|task| state.value(project.tasks[task].input) + project.tasks[task].shift);
    (order, project.choices.iter().map(|choice| choice.mode_in(state)).collect())
}
