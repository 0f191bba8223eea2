predicate whittle_regular(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int] of int: transitions,
  int: start,
  set of int: accepting
);

predicate fzn_regular(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int, int] of int: transitions,
  int: start,
  set of int: accepting
) = whittle_regular(xs, states, symbols, array1d(transitions), start, accepting);
