predicate whittle_disjunctive_strict_opt(
  array [int] of var int: starts,
  array [int] of var int: durations,
  array [int] of var bool: present
);

predicate fzn_disjunctive_strict_opt(array [int] of var opt int: starts, array [int] of var int: durations) =
  whittle_disjunctive_strict_opt([deopt(start) | start in starts], durations, [occurs(start) | start in starts]);
