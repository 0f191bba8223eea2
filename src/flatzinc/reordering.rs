//! Items that use a name before its declaration, put in an order that the builder can take.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::diagnostic::{Reading, fault, quoted};
use super::for_each_item;
use super::syntax::{Declaration, Expr, ExprKind, Item, Text};

/// Reads the source twice: for the declarations, each as soon as those that it uses are there, and for the rest.
pub fn build_declarations_first<'a>(source: Text<'a>, builder: &mut Builder<'a>) -> Reading<'a, ()> {
    let mut queue = Queue::default();
    for_each_item(source, |item| Pending::of(item).map_or(Ok(()), |pending| queue.offer(pending, builder)))?;
    queue.finish()?;
    for_each_item(source, |item| if definition(&item).is_none() { builder.add(item) } else { Ok(()) })
}

/// The name that an item declares, and the value that it gives to it.
fn definition<'i, 'a>(item: &'i Item<'a>) -> Option<(Text<'a>, Option<&'i Expr<'a>>)> {
    match item {
        Item::Declaration(Declaration { name, value, .. }) => Some((name, value.as_ref())),
        Item::Array { name, items, .. } => Some((name, Some(items))),
        _ => None,
    }
}

fn names_in<'a>(expr: &Expr<'a>) -> Vec<Text<'a>> {
    match &expr.kind {
        ExprKind::Name => vec![expr.text],
        ExprKind::Access(name, _) => vec![name],
        ExprKind::Array(items) => items.iter().flat_map(names_in).collect(),
        _ => Vec::new(),
    }
}

struct Pending<'a> {
    name: Text<'a>,
    item: Item<'a>,
    /// The names that it uses, less those that were found declared.
    needs: Vec<Text<'a>>,
}

impl<'a> Pending<'a> {
    fn of(item: Item<'a>) -> Option<Self> {
        let (name, value) = definition(&item)?;
        Some(Self { name, needs: value.map(names_in).unwrap_or_default(), item })
    }
}

#[derive(Default)]
struct Queue<'a> {
    /// By the name that they wait for, which is the last of their needs.
    waiting: FxHashMap<Text<'a>, Vec<Pending<'a>>>,
}

impl<'a> Queue<'a> {
    fn offer(&mut self, pending: Pending<'a>, builder: &mut Builder<'a>) -> Reading<'a, ()> {
        let mut woken = vec![pending];
        while let Some(mut pending) = woken.pop() {
            while pending.needs.pop_if(|name| builder.scope().has(name)).is_some() {}
            if let Some(&missing) = pending.needs.last() {
                self.waiting.entry(missing).or_default().push(pending);
            } else {
                builder.add(pending.item)?;
                woken.extend(self.waiting.remove(pending.name).into_iter().flatten().rev());
            }
        }
        Ok(())
    }

    /// What still waits needs a name that is declared nowhere, or else a cycle of declarations.
    fn finish(self) -> Reading<'a, ()> {
        let stuck = || self.waiting.values().flatten();
        let declared: FxHashSet<Text> = stuck().map(|pending| pending.name).collect();
        let missing = stuck().filter_map(|pending| pending.needs.last().copied());
        match missing.min_by_key(|name| (declared.contains(name), name.as_ptr())) {
            None => Ok(()),
            Some(name) if declared.contains(name) => fault(name, format!("{} has a circular definition", quoted(name))),
            Some(name) => fault(name, format!("{} is not declared", quoted(name))),
        }
    }
}
