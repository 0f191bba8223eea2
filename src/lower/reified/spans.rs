//! `span` and `alternative`, with or without a control.

use super::Conjunction;
use crate::engine::{Lit, View};
use crate::lower::{Control, Lowerer, Posted, ZERO};
use crate::model::{Comparison, Span};
use crate::propagators::Element;

impl Lowerer<'_> {
    pub(in crate::lower) fn span(&mut self, span: &Span) -> Posted {
        self.spans_parts(span, &mut Conjunction { control: Control::ALWAYS, culprits: Vec::new() })?;
        if !span.is_alternative {
            return Ok(());
        }
        // The duration is within those of the options that are left, before one is chosen.
        let (options, duration) = (self.presences(&span.parts), self.view(span.duration));
        let cases = options.into_iter().zip(self.views(&span.parts.durations)).chain([(!self.lit(span.present), ZERO)]);
        let cases: Vec<(Lit, View)> = cases.filter(|case| !self.engine.domains.is_false(case.0)).collect();
        if cases.len() < 2 {
            return Ok(());
        }
        self.linearize_choice(&cases, duration);
        self.add(Element::new(&cases, duration))
    }

    pub(super) fn spans_parts(&mut self, span: &Span, all: &mut Conjunction) -> Posted {
        let (start, duration, is_present) = (self.view(span.start), self.view(span.duration), self.lit(span.present));
        let (starts, durations) = (self.views(&span.parts.starts), self.views(&span.parts.durations));
        let parts = self.presences(&span.parts).into_iter().zip(starts.into_iter().zip(durations));
        self.implied_part(!is_present, &[(1, duration)], Comparison::Equal, all)?;
        if span.is_alternative {
            let mut count = vec![(-1, is_present.into())];
            for (is_chosen, (its_start, its_duration)) in parts {
                count.push((1, is_chosen.into()));
                self.implied_part(is_chosen, &[(1, its_start), (-1, start)], Comparison::Equal, all)?;
                self.implied_part(is_chosen, &[(1, its_duration), (-1, duration)], Comparison::Equal, all)?;
            }
            return self.linear_part(&count, Comparison::Equal, all);
        }
        // For the start and the end: a part that takes place lies within it, and one such part reaches it.
        let mut reaches = [vec![!is_present], vec![!is_present]];
        for (takes_place, (its_start, its_duration)) in parts {
            self.clause_part(&[!takes_place, is_present], all)?;
            let overhangs: [&[(i64, View)]; 2] =
                [&[(1, start), (-1, its_start)], &[(1, its_start), (1, its_duration), (-1, start), (-1, duration)]];
            for (overhang, reaches) in overhangs.into_iter().zip(&mut reaches) {
                self.implied_part(takes_place, overhang, Comparison::AtMost, all)?;
                let falls_short = self.new_lit();
                self.linear(overhang, Comparison::AtMost, -1, Control::iff(falls_short), None)?;
                reaches.push(self.all_of(&[takes_place, !falls_short])?);
            }
        }
        reaches.iter().try_for_each(|lits| self.clause_part(lits, all))
    }

    /// The part `condition -> terms <= 0`, or `= 0`.
    fn implied_part(
        &mut self,
        condition: Lit,
        terms: &[(i64, View)],
        comparison: Comparison,
        all: &mut Conjunction,
    ) -> Posted {
        let Control { holds, fails } = self.part(all)?;
        self.clause([!fails, condition])?;
        let holds = self.all_of(&[holds, condition])?;
        self.linear(terms, comparison, 0, Control { holds, fails }, None)
    }
}
