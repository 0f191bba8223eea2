predicate whittle_cost_regular_reif(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int] of int: transitions,
  int: start,
  set of int: accepting,
  array [int] of int: costs,
  var int: total,
  var bool: b
);
