//! Set variables, which are a Boolean for each possible member, and the constraints on them.

use std::sync::Arc;

use super::VarId;

#[derive(Clone, Debug, Default)]
pub struct SetVar {
    /// The possible members, in increasing order.
    pub universe: Arc<[i64]>,
    /// For each of those: whether it is a member.
    pub members: super::Vars,
}

impl SetVar {
    pub fn entries(&self) -> impl Iterator<Item = (i64, VarId)> {
        self.universe.iter().copied().zip(self.members.iter().copied())
    }

    pub fn member(&self, value: i64) -> Option<VarId> {
        self.universe.binary_search(&value).ok().map(|index| self.members[index])
    }
}

/// Sets are ordered as the sorted lists of their members are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetComparison {
    Equal,
    NotEqual,
    Subset,
    AtMost,
    Less,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOperator {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

#[derive(Clone, Debug)]
pub enum SetRelation {
    Contains {
        set: SetVar,
        value: VarId,
    },
    Compare {
        comparison: SetComparison,
        left: SetVar,
        right: SetVar,
    },
    Combine {
        operator: SetOperator,
        left: SetVar,
        right: SetVar,
        result: SetVar,
    },
    /// The index counts from 1.
    Element {
        index: VarId,
        array: Vec<SetVar>,
        result: SetVar,
    },
}

impl SetRelation {
    pub(super) fn for_each_group(&self, mut visit: impl FnMut(&[&[VarId]])) {
        match self {
            Self::Contains { set, value } => visit(&[&set.members, &[*value]]),
            Self::Compare { left, right, .. } => visit(&[&left.members, &right.members]),
            Self::Combine { left, right, result, .. } => visit(&[&left.members, &right.members, &result.members]),
            Self::Element { index, array, result } => {
                array.iter().chain([result]).for_each(|set| visit(&[&set.members]));
                visit(&[&[*index]]);
            }
        }
    }
}
