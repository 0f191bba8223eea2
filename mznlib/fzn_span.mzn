predicate whittle_span(
  var int: start,
  var int: duration,
  var bool: present,
  array [int] of var int: part_starts,
  array [int] of var int: part_durations,
  array [int] of var bool: parts_present
);

predicate fzn_span(
  var opt int: span_start,
  var int: span_duration,
  array [int] of var opt int: start,
  array [int] of var int: duration
) =
  whittle_span(
    deopt(span_start), span_duration, occurs(span_start), [deopt(s) | s in start], duration, [occurs(s) | s in start]
  );
