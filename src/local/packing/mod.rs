//! Rectangles that must not overlap: a list of them is decided, and their places and turns follow by a skyline scheme.
//!
//! The lowest gap takes the rectangle that fits it best, the first in the list among equals (Leung, Zhang and Sim, "A
//! two-stage intelligent search algorithm for the two-dimensional strip packing problem", 2011).

mod figures;
mod rectangle;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::decision::{Claims, Decision, Kind, Proposal, Request};
use super::graph::{Graph, NodeId};
use super::reading::Reader;
use super::state::State;
use figures::{Figures, figures};
use rectangle::Rectangle;

/// A place in the list: a rectangle, the mode to try first, and whether to try no other.
#[derive(Clone, Copy)]
struct Entry {
    rectangle: usize,
    mode: usize,
    is_pinned: bool,
}

pub struct Packing {
    rectangles: Vec<Rectangle>,
    by_input: FxHashMap<NodeId, usize>,
    /// Where the skyline begins and ends, and its level at first.
    sides: (f64, f64),
    floor: f64,
    /// By how much corners lie outside their windows.
    misfit: NodeId,
    list: Vec<Entry>,
    trial: Vec<Entry>,
    /// What a unit of height costs; 0 if the cost does not follow it.
    weight: f64,
}

impl Packing {
    pub fn find(graph: &mut Graph, claims: &mut Claims) -> Option<Self> {
        let reader = &mut Reader::new(graph);
        let read = |(requirements, figures): Figures| {
            let rectangles: Vec<Rectangle> =
                figures.iter().map(|it| Rectangle::read(it, reader, claims)).collect::<Option<_>>()?;
            let by_input: FxHashMap<NodeId, usize> =
                rectangles.iter().zip(0..).flat_map(|(it, index)| it.inputs().map(move |it| (it, index))).collect();
            let are_apart = by_input.len() == rectangles.iter().flat_map(Rectangle::inputs).count();
            (are_apart && rectangles.len() > 2).then_some((requirements, rectangles, by_input))
        };
        let (requirements, mut rectangles, by_input) = figures(graph).find_map(read)?;
        claims.own(by_input.keys().copied());
        claims.keep(requirements);
        for &requirement in &graph.requirements {
            let Some(sources) = reader.sources(requirement, true, |_| false) else { continue };
            let mut owners = sources.iter().map(|it| by_input.get(&it.0));
            if let Some(Some(&owner)) = owners.next().filter(|&first| owners.all(|it| it == first)) {
                claims.keep(rectangles[owner].read_window(requirement, reader).then_some(requirement));
            }
        }

        // The skyline rises along the axis that the cost follows, or else along the longer one.
        let cost_with = |axis: usize| {
            let is_raised = |input: NodeId| {
                by_input.get(&input).is_some_and(|&it| rectangles[it].corner.get(axis).is_some_and(|it| it.0 == input))
            };
            let values = graph.evaluate(|input| graph[input].bounds.0 + 1e4 * f64::from(is_raised(input)));
            graph.cost.value(|node| values[node.index()])
        };
        let weights = [0, 1].map(|axis| (cost_with(axis) - cost_with(2)) / 1e4);
        let extent = |rectangles: &[Rectangle], axis: usize| {
            let shapes = rectangles.iter().flat_map(|it| &it.shapes);
            shapes.fold((f64::MAX, f64::MIN), |(min, max), it| {
                (min.min(it.window[axis].0), max.max(it.window[axis].1 + it.size[axis]))
            })
        };
        if (weights[0], extent(&rectangles, 0).1) > (weights[1], extent(&rectangles, 1).1) {
            for Rectangle { corner, shapes, .. } in &mut rectangles {
                corner.reverse();
                shapes
                    .iter_mut()
                    .for_each(|it| (it.size, it.window) = ([it.size[1], it.size[0]], [it.window[1], it.window[0]]));
            }
        }
        rectangles.iter().flat_map(|it| it.corner).for_each(|(input, _)| graph.require_domain(input));
        let (sides, floor, weight) =
            (extent(&rectangles, 0), extent(&rectangles, 1).0, weights[0].max(weights[1]).max(0.0));
        Some(Self {
            rectangles,
            by_input,
            sides,
            floor,
            misfit: graph.add_gauge(),
            list: Vec::new(),
            trial: Vec::new(),
            weight,
        })
    }

    /// Places the rectangles of the trial, and sets their inputs.
    fn pack(&self, state: &mut State) {
        let modes = |entry: &Entry| {
            let shapes = &self.rectangles[entry.rectangle].shapes;
            let (rectangle, modes) = (entry.rectangle, (entry.mode..shapes.len()).chain(0..entry.mode));
            modes
                .take(if entry.is_pinned { 1 } else { usize::MAX })
                .map(move |mode| (shapes[mode].size, rectangle, mode))
        };
        let mut waiting: Vec<([f64; 2], usize, usize)> = self.trial.iter().flat_map(modes).collect();
        // Each step with its left end and its level, and then the right side as a wall.
        let mut skyline = vec![(self.sides.0, self.floor), (self.sides.1, f64::MAX)];
        let (mut misfit, mut placed, mut looks) = (0.0, Vec::with_capacity(self.trial.len()), 0);
        while !waiting.is_empty() {
            let step = (1..skyline.len())
                .fold(0, |lowest, step| if skyline[step].1 < skyline[lowest].1 { step } else { lowest });
            let ((left, level), (right, right_wall)) = (skyline[step], skyline[step + 1]);
            let left_wall = step.checked_sub(1).map_or(f64::MAX, |it| skyline[it].1);
            let (room, taller, lower) =
                (right - left, left_wall.max(right_wall) - level, left_wall.min(right_wall) - level);
            let (mut best, mut best_fit) = (None, -1);
            for (index, &([width, height], ..)) in waiting.iter().enumerate().filter(|it| it.1.0[0] <= room) {
                let fit = i32::from(height == taller) + if width == room { 2 + i32::from(height == lower) } else { 0 };
                (best, best_fit) = if fit > best_fit { (Some(index), fit) } else { (best, best_fit) };
            }
            looks += waiting.len() + 2 * skyline.len();
            match best.or((skyline.len() == 2).then_some(0)).map(|index| waiting[index]) {
                Some(([width, height], rectangle, mode)) => {
                    waiting.retain(|it| it.1 != rectangle);
                    let corner = [if left_wall >= right_wall || width >= room { left } else { right - width }, level];
                    match width < room {
                        true if corner[0] == left => {
                            skyline.splice(step..=step, [(left, level + height), (left + width, level)]).for_each(drop)
                        }
                        true => skyline.insert(step + 1, (corner[0], level + height)),
                        false => skyline[step].1 += height,
                    }
                    let (own, window) = (&self.rectangles[rectangle], self.rectangles[rectangle].shapes[mode].window);
                    for axis in 0..2 {
                        misfit += (window[axis].0 - corner[axis]).max(corner[axis] - window[axis].1).max(0.0);
                        state.set(own.corner[axis].0, corner[axis] - own.corner[axis].1);
                    }
                    own.choice.write(mode, state);
                    placed.push((width, level, level + height));
                }
                None => skyline[step].1 = level + lower,
            }
            skyline.dedup_by_key(|step| step.1);
        }
        // What sticks out above a perfect packing, spread over the width.
        let breadth = self.sides.1 - self.sides.0;
        let perfect = self.floor + placed.iter().map(|it| it.0 * (it.2 - it.1)).sum::<f64>() / breadth;
        state.guidance =
            self.weight * placed.iter().map(|it| it.0 * (it.2 - it.1.max(perfect)).max(0.0)).sum::<f64>() / breadth;
        state.set(self.misfit, misfit);
        state.propagate();
        state.spend((looks / 6 + 6 * placed.len()) as u64);
    }

    fn start_from(&mut self, key: impl Fn(&Rectangle) -> f64, mode: impl Fn(&Rectangle) -> usize) {
        self.trial = self
            .rectangles
            .iter()
            .enumerate()
            .map(|(rectangle, it)| Entry { rectangle, mode: mode(it), is_pinned: false })
            .collect();
        self.trial.sort_by(|a, b| key(&self.rectangles[a.rectangle]).total_cmp(&key(&self.rectangles[b.rectangle])));
        self.list.clone_from(&self.trial);
    }
}

impl Decision for Packing {
    fn describe(&self) -> Option<String> {
        Some(format!("a list of {} rectangles", self.rectangles.len()))
    }

    fn inputs(&self) -> Vec<NodeId> {
        self.by_input.keys().copied().collect()
    }

    fn size(&self) -> usize {
        self.rectangles.len()
    }

    fn kinds(&self) -> Vec<Kind> {
        let has_modes = self.rectangles.iter().any(|it| it.shapes.len() > 1);
        [0.5, 0.3, 0.2 * f64::from(has_modes)].map(|share| Kind { share, sets_temperature: true }).to_vec()
    }

    fn acceptance(&self) -> f64 {
        0.02
    }

    /// The largest first.
    fn construct(&mut self, state: &mut State, _: &mut Rng) {
        self.start_from(|it| -it.shapes[0].size.iter().sum::<f64>(), |_| 0);
        self.pack(state);
    }

    /// The scheme cannot follow a given packing, so it goes on from its own list.
    fn adopt(&mut self, state: &mut State, rng: &mut Rng) {
        if self.list.is_empty() {
            return self.construct(state, rng);
        }
        self.trial.clone_from(&self.list);
        self.pack(state);
    }

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        self.trial.clone_from(&self.list);
        let (list, focus) = (&mut self.trial, request.focus.and_then(|it| self.by_input.get(&it.node)));
        let from = focus
            .and_then(|&focus| list.iter().position(|it| it.rectangle == focus))
            .unwrap_or_else(|| rng.usize(..list.len()));
        let to = (from + 1 + request.number % (list.len() - 1)) % list.len();
        match request.kind {
            0 => list.swap(from, to),
            1 if from < to => list[from..=to].rotate_left(1),
            1 => list[to..=from].rotate_right(1),
            _ => {
                let Entry { rectangle, mode, .. } = list[from];
                let mode = self.rectangles[rectangle].choice.other_mode(mode, request.number);
                list[from] = Entry { rectangle, mode, is_pinned: focus.is_some() || rng.u8(..4) == 0 };
            }
        }
        self.pack(state);
        Proposal::Made
    }

    fn settle(&mut self, keeps: bool) {
        if keeps {
            std::mem::swap(&mut self.list, &mut self.trial);
        }
    }
}
