predicate whittle_disjunctive_opt_reif(
  array [int] of var int: starts,
  array [int] of var int: durations,
  array [int] of var bool: present,
  var bool: b
);
