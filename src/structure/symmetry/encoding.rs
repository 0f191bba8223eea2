//! A model as a coloured graph, whose automorphisms map solutions to solutions of the same objective, ceilings apart.
//!
//! There is a vertex for each variable, each constraint and each label of a class. A constraint's colour and the
//! labels of its edges say all that it means. One that is not written out here gets a colour of its own and numbered
//! edges, which holds its variables in place.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::labels::{ClassId, Labels, as_equality};
use crate::aliases::{Aliased, Aliases};
use crate::combinatorial::{ColouredGraph, Vertex};
use crate::model::{
    Constraint, Counts, FloatRelation, Global, IntSet, Operator, Reification, Relation, SetComparison, SetRelation,
    SetVar, Tasks, VarId, key_of,
};

/// A larger graph would take seconds, and much memory.
const MAX_SIZE: usize = 5_000_000;

/// What a vertex stands for.
#[derive(Clone, Copy)]
pub enum Subject {
    Variable(VarId),
    Value(ClassId, i64),
}

pub struct Encoding {
    pub graph: ColouredGraph,
    pub subjects: FxHashMap<Vertex, Subject>,
}

/// A word, and numbers.
type Key = (&'static str, SmallVec<[i64; 3]>);

struct Encoder<'a> {
    aliases: &'a Aliases,
    labels: &'a Labels,
    graph: ColouredGraph,
    subjects: FxHashMap<Vertex, Subject>,
    /// The numbers of colours and of edge labels.
    keys: FxHashMap<Key, u32>,
    /// By root that is used, and not fixed.
    variables: FxHashMap<VarId, Vertex>,
    classes: FxHashMap<ClassId, Vertex>,
    domains: FxHashMap<(ClassId, u32), Vertex>,
    /// A label of a class, or without one a number.
    values: FxHashMap<(Option<ClassId>, i64), Vertex>,
}

fn flat(set: &IntSet) -> impl Iterator<Item = i64> {
    [set.ranges().len() as i64].into_iter().chain(set.ranges().iter().flat_map(|&(min, max)| [min, max]))
}

impl Encoding {
    /// `None` if it would be too large.
    pub fn of(aliased: &Aliased, labels: &Labels) -> Option<Self> {
        let (model, aliases) = (aliased.model, &aliased.aliases);
        let mut encoder = Encoder {
            aliases,
            labels,
            graph: ColouredGraph::default(),
            subjects: FxHashMap::default(),
            keys: FxHashMap::default(),
            variables: FxHashMap::default(),
            classes: FxHashMap::default(),
            domains: FxHashMap::default(),
            values: FxHashMap::default(),
        };
        let mut is_used = vec![false; model.variables.len()];
        aliased.constraints().for_each(|it| it.for_each_var(|var| is_used[aliases.find(var).root.index()] = true));
        let objective = model.objective.as_ref().map(|objective| aliases.find(objective.var).root);
        for root in model.var_ids().filter(|&var| is_used[var.index()] && aliases.root_domain(var).size() != 1) {
            encoder.variable(root, [model.is_float(root), objective == Some(root)].map(i64::from));
            (encoder.graph.size() <= MAX_SIZE).then_some(())?;
        }
        for (index, constraint) in aliased.constraints().enumerate() {
            let vertex = encoder.relation(constraint).unwrap_or_else(|| {
                let mut vars = Vec::new();
                constraint.for_each_var(|var| vars.push(var));
                encoder.sequence("unique", [index as i64], &vars)
            });
            match constraint.reification {
                Reification::Always => {}
                Reification::If(control) => encoder.link(vertex, control, "if", 0),
                Reification::Iff(control) => encoder.link(vertex, control, "iff", 0),
            }
            (encoder.graph.size() <= MAX_SIZE).then_some(())?;
        }
        Some(Self { graph: encoder.graph, subjects: encoder.subjects })
    }
}

/// Vertices and edges.
impl Encoder<'_> {
    fn key(&mut self, word: &'static str, numbers: impl IntoIterator<Item = i64>) -> u32 {
        let count = self.keys.len() as u32;
        *self.keys.entry((word, numbers.into_iter().collect())).or_insert(count)
    }

    fn vertex(&mut self, word: &'static str, numbers: impl IntoIterator<Item = i64>) -> Vertex {
        let colour = self.key(word, numbers);
        self.graph.add_vertex(colour)
    }

    fn edge(&mut self, a: Vertex, b: Vertex, role: &'static str) {
        let label = self.key(role, []);
        self.graph.add_edge(a, b, label);
    }

    /// A vertex for some arguments of a constraint that belong together.
    fn part(&mut self, whole: Vertex, numbers: impl IntoIterator<Item = i64>, vars: &[VarId]) -> Vertex {
        let part = self.sequence("part", numbers, vars);
        self.edge(whole, part, "part");
        part
    }

    fn variable(&mut self, root: VarId, marks: [i64; 2]) {
        let domain = self.aliases.root_domain(root);
        let vertex = match self.labels.class_of(root) {
            None => self.vertex("number", marks.into_iter().chain(flat(domain))),
            Some(class) => {
                let (vertex, key) = (self.vertex("label", []), (class, self.key("domain", flat(domain))));
                let shared =
                    self.domains.get(&key).copied().unwrap_or_else(|| self.subset("domain", Some(class), domain));
                self.domains.insert(key, shared);
                self.edge(vertex, shared, "domain");
                vertex
            }
        };
        self.variables.insert(root, vertex);
        self.subjects.insert(vertex, Subject::Variable(root));
    }

    fn value(&mut self, class: Option<ClassId>, value: i64) -> Vertex {
        if let Some(&vertex) = self.values.get(&(class, value)) {
            return vertex;
        }
        let vertex = if class.is_some() { self.vertex("value", []) } else { self.vertex("constant", [value]) };
        self.values.insert((class, value), vertex);
        if let Some(class) = class {
            let owner = self.classes.get(&class).copied().unwrap_or_else(|| self.vertex("class", []));
            self.classes.insert(class, owner);
            self.edge(vertex, owner, "class");
            self.subjects.insert(vertex, Subject::Value(class, value));
        }
        vertex
    }

    /// A vertex that stands for some labels of a class, or without one for some numbers.
    fn subset(&mut self, word: &'static str, class: Option<ClassId>, set: &IntSet) -> Vertex {
        let Some(class) = class else { return self.vertex(word, flat(set)) };
        let vertex = self.vertex(word, []);
        for value in set.values() {
            let value = self.value(Some(class), value);
            self.edge(vertex, value, "has");
        }
        vertex
    }

    /// An edge to a variable, or to its value if it is fixed, which is then a label of the class if there is one.
    fn link_in(&mut self, class: Option<ClassId>, from: Vertex, var: VarId, role: &'static str, number: i64) {
        let image = self.aliases.find(var);
        let (to, label) = match self.variables.get(&image.root).copied() {
            Some(to) => (to, self.key(role, [number, image.scale, image.offset])),
            None => (self.value(class, self.aliases.bounds(var).expect("one value").0), self.key(role, [number])),
        };
        self.graph.add_edge(from, to, label);
    }

    fn link(&mut self, from: Vertex, var: VarId, role: &'static str, number: i64) {
        self.link_in(None, from, var, role, number);
    }

    /// A vertex over variables whose order matters.
    fn sequence(&mut self, word: &'static str, numbers: impl IntoIterator<Item = i64>, vars: &[VarId]) -> Vertex {
        let vertex = self.vertex(word, numbers);
        (0..).zip(vars).for_each(|(place, &var)| self.link(vertex, var, "at", place));
        vertex
    }

    /// A vertex over variables whose order matters, and over others whose order does not.
    fn bag(&mut self, word: &'static str, numbers: &[i64], ordered: &[VarId], vars: &[VarId]) -> Vertex {
        let vertex = self.sequence(word, numbers.iter().copied(), ordered);
        vars.iter().for_each(|&var| self.link(vertex, var, "among", 0));
        vertex
    }

    fn class_among(&self, vars: &[VarId]) -> Option<ClassId> {
        vars.iter().find_map(|&var| self.labels.class_of(self.aliases.find(var).root))
    }

    /// The same for variables that are compared with each other, each with a weight.
    fn compared(&mut self, whole: Vertex, vars: &[VarId], weight: impl Fn(usize) -> i64) -> Option<ClassId> {
        let class = self.class_among(vars);
        vars.iter().enumerate().for_each(|(index, &var)| self.link_in(class, whole, var, "among", weight(index)));
        class
    }

    /// A part that belongs to a value.
    fn entry(&mut self, whole: Vertex, (class, value): (Option<ClassId>, i64), numbers: &[i64], vars: &[VarId]) {
        let (part, value) = (self.part(whole, numbers.iter().copied(), vars), self.value(class, value));
        self.edge(part, value, "for");
    }

    /// A vertex that looks up a variable by the value of a label. `None` if the key is a number.
    fn look_up(&mut self, word: &'static str, key: VarId, find: impl Fn(i64) -> Option<VarId>) -> Option<Vertex> {
        let (image, class) = (self.aliases.find(key), self.class_among(&[key])?);
        let vertex = self.sequence(word, [], &[image.root]);
        for value in self.aliases.root_domain(image.root).values() {
            let found = image.scale.checked_mul(value).and_then(|it| it.checked_add(image.offset)).and_then(&find);
            self.entry(vertex, (Some(class), value), &[], found.as_slice());
        }
        Some(vertex)
    }
}

/// Constraints.
impl Encoder<'_> {
    fn relation(&mut self, constraint: &Constraint) -> Option<Vertex> {
        let relation = &constraint.relation;
        if let Some((var, set)) = self.aliases.as_unary(relation) {
            return Some(self.unary(var, &set));
        }
        Some(match relation {
            Relation::Linear { comparison, .. } if let Some(sides) = as_equality(relation) => {
                let vertex = self.vertex("equality", [*comparison as i64]);
                self.compared(vertex, &sides, |_| 0);
                vertex
            }
            Relation::Linear { terms, comparison, rhs } => {
                let vertex = self.vertex("linear", [*comparison as i64, *rhs]);
                terms.iter().for_each(|term| self.link(vertex, term.var, "times", term.coefficient));
                vertex
            }
            Relation::Clause { positive, negative } => {
                let vertex = self.bag("clause", &[], &[], positive);
                negative.iter().for_each(|&var| self.link(vertex, var, "not", 0));
                vertex
            }
            Relation::Conjunction(vars) => self.bag("and", &[], &[], vars),
            Relation::Xor(vars) => self.bag("xor", &[], &[], vars),
            &Relation::Arithmetic { operator: Operator::Times, left, right, result } => {
                self.bag("times", &[], &[result], &[left, right])
            }
            &Relation::Arithmetic { operator, left, right, result } => {
                self.sequence("arithmetic", [operator as i64], &[left, right, result])
            }
            &Relation::Abs { operand, result } => self.sequence("abs", [], &[operand, result]),
            Relation::Maximum { operands, result } => self.bag("max", &[], &[*result], operands),
            Relation::Minimum { operands, result } => self.bag("min", &[], &[*result], operands),
            Relation::Element { index, array, result } => {
                let find = |index: i64| array.get(usize::try_from(index).ok()?.checked_sub(1)?).copied();
                let vertex = self.look_up("look-up", *index, find);
                let vertex = vertex.unwrap_or_else(|| self.sequence("element", [], &[&[*index], &array[..]].concat()));
                self.link(vertex, *result, "result", 0);
                vertex
            }
            Relation::MatrixElement(it) => {
                let numbers =
                    it.entries.strides.into_iter().chain([it.entries.offset]).chain(it.entries.values.iter().copied());
                self.sequence("matrix", numbers, &[it.indices[0], it.indices[1], it.result])
            }
            Relation::Global(global) | Relation::ReifiedGlobal(global) => self.global(global)?,
            Relation::Set(relation) => self.set_relation(relation)?,
            Relation::Float(relation) => {
                let FloatRelation::Linear { terms, comparison, rhs } = &**relation else { return None };
                let vertex = self.vertex("float linear", [*comparison as i64, key_of(*rhs)]);
                terms.iter().for_each(|&(factor, var)| self.link(vertex, var, "times", key_of(factor)));
                vertex
            }
            Relation::Member { .. } => return None,
        })
    }

    /// Names the values for which it holds, or those for which it does not if they are fewer.
    fn unary(&mut self, var: VarId, set: &IntSet) -> Vertex {
        let image = self.aliases.find(var);
        let (domain, set) = (self.aliases.root_domain(image.root), set.preimage(image.scale, image.offset));
        let sides = [("in", domain.intersection(&set)), ("not in", domain.intersection(&set.complement()))];
        let (word, values) = &sides[usize::from(sides[1].1.size() < sides[0].1.size())];
        let vertex = self.subset(word, self.labels.class_of(image.root), values);
        self.link(vertex, image.root, "at", 0);
        vertex
    }

    fn tasks(&mut self, whole: Vertex, Tasks { starts, durations, present }: &Tasks, demands: &[VarId]) -> Vertex {
        for task in 0..starts.len() {
            let arrays = [&starts[..], durations, demands, present.as_deref().unwrap_or_default()];
            self.part(whole, [], &arrays.iter().filter_map(|array| array.get(task).copied()).collect::<Vec<_>>());
        }
        whole
    }

    fn global(&mut self, global: &Global) -> Option<Vertex> {
        Some(match global {
            Global::AllDifferent { vars, except } => {
                let class = self.class_among(vars);
                let in_reach = class.map(|class| {
                    let fixed =
                        vars.iter().filter_map(|&var| self.aliases.fixed_value(var)).map(|value| (value, value));
                    IntSet::from_ranges(fixed.chain(self.labels.class(class).values.ranges().iter().copied()))
                });
                let vertex =
                    self.subset("all different", class, &except.intersection(&in_reach.unwrap_or_else(IntSet::all)));
                self.compared(vertex, vars, |_| 0);
                vertex
            }
            Global::Cardinality { vars, cover, counts, closed } => {
                let vertex = self.vertex("cardinality", [i64::from(*closed)]);
                let class = self.compared(vertex, vars, |_| 0);
                for (index, &value) in cover.iter().enumerate() {
                    match counts {
                        Counts::Exactly(counts) => self.entry(vertex, (class, value), &[], &[counts[index]]),
                        Counts::Between(least, most) => {
                            self.entry(vertex, (class, value), &[least[index], most[index]], &[])
                        }
                    }
                }
                vertex
            }
            Global::BinPacking { loads, bins, weights } => {
                let vertex = self.vertex("bin packing", []);
                let class = self.compared(vertex, bins, |item| weights[item]);
                loads.entries().for_each(|(bin, load)| self.entry(vertex, (class, bin), &[], &[load]));
                vertex
            }
            Global::DistinctCount { count, vars } => {
                let vertex = self.sequence("nvalue", [], &[*count]);
                self.compared(vertex, vars, |_| 0);
                vertex
            }
            Global::Table { vars, rows } => self.sequence("table", rows.iter().copied(), vars),
            Global::Regular { vars, automaton, total } => {
                let mut numbers: Vec<i64> =
                    flat(&automaton.accepting).chain([automaton.start as i64, vars.len() as i64]).collect();
                for transitions in &automaton.transitions {
                    numbers.push(transitions.len() as i64);
                    numbers
                        .extend(transitions.iter().flat_map(|it| flat(&it.symbols).chain([it.target as i64, it.cost])));
                }
                self.sequence("regular", numbers, &[vars, total.as_slice()].concat())
            }
            Global::Cumulative { tasks, demands, capacity } => {
                let vertex = self.sequence("cumulative", [], &[*capacity]);
                self.tasks(vertex, tasks, demands)
            }
            Global::Disjunctive { tasks, strict } => {
                let vertex = self.vertex("disjunctive", [i64::from(*strict)]);
                self.tasks(vertex, tasks, &[])
            }
            Global::Span(span) => {
                let vertex =
                    self.sequence("span", [i64::from(span.is_alternative)], &[span.start, span.duration, span.present]);
                self.tasks(vertex, &span.parts, &[])
            }
            Global::Diffn { corners: [x, y], sizes: [width, height], strict } => {
                let vertex = self.vertex("diffn", [i64::from(*strict)]);
                (0..x.len()).for_each(|it| _ = self.part(vertex, [], &[x[it], y[it], width[it], height[it]]));
                vertex
            }
            _ => return None,
        })
    }

    fn set_relation(&mut self, relation: &SetRelation) -> Option<Vertex> {
        let (vertex, sets): (Vertex, Vec<&SetVar>) = match relation {
            SetRelation::Contains { set, value } => {
                let by_label = self.look_up("contains label", *value, |value| set.member(value));
                let by_number =
                    || self.sequence("contains", set.universe.iter().copied(), &[&[*value], &set.members[..]].concat());
                return Some(by_label.unwrap_or_else(by_number));
            }
            SetRelation::Compare { comparison: SetComparison::AtMost | SetComparison::Less, .. }
            | SetRelation::Element { .. } => return None,
            SetRelation::Compare { comparison, left, right } => {
                (self.vertex("compare", [*comparison as i64]), vec![left, right])
            }
            SetRelation::Combine { operator, left, right, result } => {
                (self.vertex("combine", [*operator as i64]), vec![left, right, result])
            }
        };
        // Only a difference and a subset tell their two sides apart.
        let is_ordered = matches!(
            relation,
            SetRelation::Compare { comparison: SetComparison::Subset, .. }
                | SetRelation::Combine { operator: crate::model::SetOperator::Difference, .. }
        );
        for value in sets.iter().flat_map(|set| set.universe.iter().copied()).collect::<IntSet>().values() {
            let part = self.part(vertex, [], &[]);
            for (place, member) in (0..).zip(&sets).filter_map(|(place, set)| Some((place, set.member(value)?))) {
                self.link(part, member, "member of", if is_ordered { place } else { place / 2 });
            }
        }
        Some(vertex)
    }
}
