predicate whittle_regular_reif(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int] of int: transitions,
  int: start,
  set of int: accepting,
  var bool: b
);
