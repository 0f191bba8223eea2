predicate whittle_regular_nfa(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int] of set of int: transitions,
  int: start,
  set of int: accepting
);

predicate fzn_regular_nfa(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int, int] of set of int: transitions,
  int: start,
  set of int: accepting
) =
  whittle_regular_nfa(xs, states, symbols, array1d(transitions), start, accepting);
