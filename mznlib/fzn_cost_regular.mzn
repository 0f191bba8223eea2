predicate whittle_cost_regular(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int] of int: transitions,
  int: start,
  set of int: accepting,
  array [int] of int: costs,
  var int: total
);

predicate fzn_cost_regular(
  array [int] of var int: xs,
  int: states,
  int: symbols,
  array [int, int] of int: transitions,
  int: start,
  set of int: accepting,
  array [int, int] of int: costs,
  var int: total
) =
  whittle_cost_regular(xs, states, symbols, array1d(transitions), start, accepting, array1d(costs), total);
