predicate whittle_regular_nfa_reif(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int] of set of int: transitions,
  int: start,
  set of int: accepting,
  var bool: b
);
