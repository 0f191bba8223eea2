% The one task that occurs is the span, so no minimum or maximum is needed.
predicate fzn_alternative(
  var opt int: span_start,
  var int: span_duration,
  array [int] of var opt int: starts,
  array [int] of var int: durations
) =
  sum (start in starts) (occurs(start)) = occurs(span_start) /\
  (absent(span_start) -> span_duration = 0) /\
  forall (task in index_set(starts)) (
    occurs(starts[task]) -> deopt(starts[task]) = deopt(span_start) /\ durations[task] = span_duration
  );
