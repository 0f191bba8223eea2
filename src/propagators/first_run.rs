//! A propagator that works from notes has none for what happened before it was posted.

use crate::engine::Context;

#[derive(Clone, Default)]
pub struct FirstRun {
    is_over: bool,
}

impl FirstRun {
    /// The notes of this run. In the first run, all of `0..count` come before them.
    #[inline(always)]
    pub fn notes<'a>(&mut self, count: usize, ctx: &Context<'a>) -> impl Iterator<Item = usize> + use<'a> {
        let unseen = if std::mem::replace(&mut self.is_over, true) { 0 } else { count };
        (0..unseen).chain(ctx.notes().iter().map(|&note| note as usize))
    }
}
