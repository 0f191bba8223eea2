% The one task that occurs is the span, so no minimum or maximum is needed.
predicate fzn_alternative(
  var opt int: span_start,
  var int: span_duration,
  array [int] of var opt int: start,
  array [int] of var int: duration
) =
  sum (s in start) (occurs(s)) = occurs(span_start) /\
  (absent(span_start) -> span_duration = 0) /\
  forall (task in index_set(start)) (
    occurs(start[task]) -> deopt(start[task]) = deopt(span_start) /\ duration[task] = span_duration
  );
