//! MiniZinc flattens `d[x, y]` to an equation for the position and a look-up there. The two become one constraint, and
//! once an index is fixed, a plain look-up.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::{Change, Draft};
use super::occurrences::ConstraintId;
use super::postsolve::Step;
use super::unused_definitions::solved;
use crate::aliases::{Image, RootSum};
use crate::model::{Constraint, Entries, IntSet, MatrixElement, Reification, Relation, VarId};

/// Strides, offsets and indices up to this cannot overflow.
const MAX_MAGNITUDE: i128 = 1 << 30;

/// By the address of an array: its values, if all are constants.
type Constants = FxHashMap<*const [VarId], Option<Arc<[i64]>>>;

pub fn apply(draft: &mut Draft) {
    let (mut constants, mut positions) = (Constants::default(), Vec::new());
    draft.rewrite(|draft, _, constraint| match &constraint.relation {
        Relation::MatrixElement(look_up) => with_one_index(look_up, draft),
        Relation::Element { index, .. } => {
            positions.push(draft.aliases().find(*index).root);
            None
        }
        _ => None,
    });
    let Some(occurrences) = (!positions.is_empty()).then(|| draft.occurrences()) else { return };
    positions.sort_unstable();
    positions.dedup();
    for root in positions.into_iter().filter(|&root| !occurrences.is_tied(root)) {
        let Some((equation, look_ups)) = joined(root, occurrences.of(root), &mut constants, draft) else { continue };
        let by = Vec::from_iter(draft.constraint(equation).cloned());
        draft.change(equation, Change::Remove);
        for (id, look_up) in look_ups {
            look_up.indices.into_iter().for_each(|index| occurrences.tie(index));
            draft.change(id, Change::Replace(Relation::MatrixElement(look_up.into()), Reification::Always));
        }
        draft.eliminate(Step::Forced { root, by });
    }
}

/// If the root is nothing but the position of some look-ups: its equation, and what those become.
fn joined(
    root: VarId,
    places: &[ConstraintId],
    constants: &mut Constants,
    draft: &Draft,
) -> Option<(ConstraintId, Vec<(ConstraintId, MatrixElement)>)> {
    let (aliases, places) = (draft.aliases(), places.iter().map(|&id| Some((id, draft.constraint(id)?))));
    let is_plain = |it: &Constraint| it.reification == Reification::Always && !it.asks_for_little();
    let places: Vec<(ConstraintId, &Constraint)> =
        places.map(|it| it.filter(|it| is_plain(it.1))).collect::<Option<_>>()?;
    let (look_ups, others): (Vec<_>, Vec<_>) = places.into_iter().partition(|it| it.1.array().is_some());
    let [(equation, definition)] = others[..] else { return None };
    let (RootSum { terms, rhs }, mut reached) = solved(&definition.relation, root, draft)?;
    let [(first_stride, first), (second_stride, second)] = terms[..] else { return None };
    let small = |number: i128| (number.abs() <= MAX_MAGNITUDE).then_some(number as i64);
    [first, second]
        .into_iter()
        .flat_map(|it| aliases.bounds(it))
        .try_for_each(|it| small(it.0.into()).and(small(it.1.into())).map(drop))?;
    let join = |(id, look_up): (ConstraintId, &Constraint)| {
        let Relation::Element { index, ref array, result } = look_up.relation else { return None };
        let Image { scale, offset, .. } =
            Some(aliases.find(index)).filter(|it| it.root == root && aliases.find(result).root != root)?;
        let is_within = |it: VarId| aliases.bounds(it).is_some_and(|(min, max)| max - min < array.len() as i64);
        (is_within(first) && is_within(second)).then_some(())?;
        reached = reached.intersection(&IntSet::range(1, array.len() as i64).preimage(scale, offset));
        let value = |&entry: &VarId| aliases.fixed_value(entry).filter(|it| it.unsigned_abs() < 1 << 62);
        let values =
            constants.entry(Arc::as_ptr(array)).or_insert_with(|| array.iter().map(value).collect()).clone()?;
        let strides = [small(first_stride * i128::from(scale))?, small(second_stride * i128::from(scale))?];
        let entries = Entries { values, strides, offset: small(i128::from(offset) - 1 - rhs * i128::from(scale))? };
        Some((id, MatrixElement { indices: [first, second], entries, result }))
    };
    let look_ups = look_ups.into_iter().map(join).collect::<Option<_>>()?;
    reached.is_subset(aliases.root_domain(root)).then_some((equation, look_ups))
}

fn with_one_index(MatrixElement { indices, entries, result }: &MatrixElement, draft: &mut Draft) -> Option<Change> {
    let (side, value) = (0..2).find_map(|side| Some((side, draft.aliases().fixed_value(indices[side])?)))?;
    let (other, entry) = (indices[1 - side], |at: i64| entries.get(if side == 0 { [value, at] } else { [at, value] }));
    let (min, max) = draft.aliases().bounds(other)?;
    let Some(first) = (min..=max).find(|&at| entry(at).is_some()) else { return Some(draft.refute()) };
    let array = (first..=max).map_while(entry).map(|it| draft.constant(it)).collect();
    let image = draft.aliases().find(other);
    let index = draft.var_for(Image { offset: image.offset + 1 - first, ..image });
    Some(Change::Replace(Relation::Element { index, array, result: *result }, Reification::Always))
}

#[cfg(test)]
mod tests {
    use super::super::testing::{normal_form, verify};

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let (row, column, position) = (case.new_int(0, 2), case.int(), case.new_int(-1, 9));
            let (stride, offset) = (case.word("3 3 -2"), case.number());
            case.post(format!("int_lin_eq([{stride},1,-1],[{row},{column},{position}],{offset})"));
            for _ in 0..case.rng.u8(1..3) {
                let look_up = format!("array_int_element({position},[{}],{})", case.numbers(9), case.new_int(-3, 3));
                case.post(look_up);
            }
            // Propagation comes too early to hear of these, so the row is fixed only in a later round.
            let (condition, value) = (case.bool(), case.rng.i64(0..3));
            case.post(format!("int_eq_imp({row},{value},{condition})"));
            case.post(format!("bool_eq({condition},{})", value == 1));
        });
    }

    #[test]
    fn a_look_up_by_two_variables_is_one_constraint() {
        let flat = "int_lin_eq([2,1,-1],[x,y,i],2); array_int_element(i,[5,3,9,4],z)";
        let form = normal_form("1..2: x; 1..2: y; 0..9: z", "1..4: i", flat);
        assert!(form.starts_with("3 variables\nAlways MatrixElement") && form.lines().count() == 2, "{form}");
    }
}
