predicate whittle_span_reif(
  var int: start,
  var int: duration,
  var bool: present,
  array [int] of var int: part_starts,
  array [int] of var int: part_durations,
  array [int] of var bool: parts_present,
  var bool: b
);
