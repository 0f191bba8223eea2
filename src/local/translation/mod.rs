//! From a model to its graph, and between their values.
//!
//! Björdal, Monette, Flener and Pearson, "A constraint-based local search backend for MiniZinc", 2015.

mod builder;
mod definitions;
mod globals;
mod relations;
mod rows;

use super::graph::{Graph, Linear, NodeId};
use crate::model::{Assignment, Model, VarId, key_of};
use builder::Builder;

/// What an input stands for.
pub enum Origin {
    Variable(VarId),
    /// The index of the one that is true.
    Selector(Vec<VarId>),
}

impl Origin {
    pub fn vars(&self) -> &[VarId] {
        match self {
            Self::Variable(var) => std::slice::from_ref(var),
            Self::Selector(options) => options,
        }
    }
}

/// How the model's variables stand in the graph.
pub struct Translation {
    /// By variable.
    pub values: Vec<Linear>,
    /// They are the first nodes of the graph.
    pub inputs: Vec<(NodeId, Origin)>,
    /// Nodes that should all differ.
    pub distinct: Vec<Vec<NodeId>>,
}

pub fn translate(model: &Model) -> (Graph, Translation) {
    Builder::translate(model)
}

impl Translation {
    /// By input: its value, where the variables have these.
    pub fn inputs_from(&self, value: impl Fn(VarId) -> f64) -> Vec<f64> {
        let input = |(_, origin): &(NodeId, Origin)| match origin {
            Origin::Variable(var) => value(*var),
            Origin::Selector(options) => options.iter().position(|&it| value(it) == 1.0).unwrap_or(0) as f64,
        };
        self.inputs.iter().map(input).collect()
    }

    /// The model's arrays one after another, with each input in the place of its variable or of its first option.
    pub fn layout(&self, model: &Model) -> Vec<Option<NodeId>> {
        let mut inputs = vec![None; model.variables.len()];
        self.inputs.iter().for_each(|(input, origin)| inputs[origin.vars()[0].index()] = Some(*input));
        model.arrays().flatten().map(|var| inputs[var?.index()].take()).collect()
    }

    /// All variables, from the values by input.
    pub fn assignment(&self, inputs: &[f64], graph: &Graph, model: &Model) -> Assignment {
        let nodes = graph.evaluate(|input| inputs.get(input.index()).copied().unwrap_or(0.0));
        let value = |(var, sum): (VarId, &Linear)| {
            let (value, domain) = (sum.value(|node| nodes[node.index()]), model.domain(var));
            let key = || domain.bounds().map_or(0, |(min, max)| key_of(value).clamp(min, max));
            domain.single_value().unwrap_or_else(|| if model.is_float(var) { key() } else { value.round() as i64 })
        };
        Assignment(model.var_ids().zip(&self.values).map(value).collect())
    }
}
