predicate whittle_disjunctive_strict_opt(
  array [int] of var int: starts,
  array [int] of var int: durations,
  array [int] of var bool: present
);

predicate fzn_disjunctive_strict_opt(array [int] of var opt int: start, array [int] of var int: duration) =
  whittle_disjunctive_strict_opt([deopt(s) | s in start], duration, [occurs(s) | s in start]);
