//! Variables with different values, and look-ups in a matrix by pairs of them.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::aliases::{Aliased, Image};
use crate::model::{Entries, Global, MatrixElement, Relation, VarId, Vars};

/// The bound takes the cube of this.
const MAX_VARS: usize = 256;

#[derive(Clone, Debug)]
pub struct QuadraticAssignment {
    pub vars: Vars,
    pub matrices: Vec<PairCosts>,
}

/// The look-ups in one matrix.
#[derive(Clone, Debug)]
pub struct PairCosts {
    pub entries: Entries,
    /// Two places among the variables, which differ, and the result.
    pub look_ups: Vec<([usize; 2], VarId)>,
}

impl fmt::Display for QuadraticAssignment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a quadratic assignment of {}", self.vars.len())
    }
}

/// Presolve leaves the two indices in any order.
fn row_first(look_up: &MatrixElement) -> MatrixElement {
    let mut look_up = look_up.clone();
    if look_up.entries.strides[0] < look_up.entries.strides[1] {
        look_up.indices.reverse();
        look_up.entries.strides.reverse();
    }
    look_up
}

/// The first that has at least as many look-ups as variables.
pub fn detect(aliased: &Aliased) -> Option<QuadraticAssignment> {
    let aliases = &aliased.aliases;
    let look_ups = aliased.constraints().filter_map(|it| match &it.relation {
        Relation::MatrixElement(look_up) => Some(row_first(look_up)),
        _ => None,
    });
    let mut by_first: FxHashMap<Image, Vec<_>> = FxHashMap::default();
    look_ups.for_each(|it| by_first.entry(aliases.find(it.indices[0])).or_default().push(it));
    aliased.constraints().filter(|_| !by_first.is_empty()).find_map(|constraint| {
        let Global::AllDifferent { vars, except } = constraint.relation.as_global()? else { return None };
        (except.is_empty() && vars.len() <= MAX_VARS).then_some(())?;
        let places: FxHashMap<Image, usize> = vars.iter().map(|&var| aliases.find(var)).zip(0..).collect();
        let (mut matrices, mut numbers) = (Vec::<PairCosts>::new(), FxHashMap::default());
        for (image, &first) in &places {
            for look_up in by_first.get(image).into_iter().flatten() {
                let Some(&second) = places.get(&aliases.find(look_up.indices[1])).filter(|&&it| it != first) else {
                    continue;
                };
                let Entries { values, strides, offset } = &look_up.entries;
                let number = *numbers.entry((Arc::as_ptr(values), strides, offset)).or_insert(matrices.len());
                matrices.extend(
                    (number == matrices.len())
                        .then(|| PairCosts { entries: look_up.entries.clone(), look_ups: Vec::new() }),
                );
                matrices[number].look_ups.push(([first, second], look_up.result));
            }
        }
        matrices.retain(|it| it.look_ups.len() >= vars.len());
        (!matrices.is_empty()).then(|| QuadraticAssignment { vars: vars.clone(), matrices })
    })
}
