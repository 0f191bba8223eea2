predicate whittle_cumulative_opt(
  array [int] of var int: starts,
  array [int] of var int: durations,
  array [int] of var int: demands,
  var int: capacity,
  array [int] of var bool: present
);

predicate fzn_cumulative_opt(
  array [int] of var opt int: starts,
  array [int] of var int: durations,
  array [int] of var int: demands,
  var int: capacity
) =
  whittle_cumulative_opt(
    [deopt(start) | start in starts], durations, demands, capacity, [occurs(start) | start in starts]
  );
