predicate whittle_cost_mdd(
  array [int] of var int: xs,
  int: nodes,
  array [int] of int: from,
  array [int] of set of int: label,
  array [int] of int: to,
  array [int] of int: costs,
  var int: total
);

predicate fzn_cost_mdd(
  array [int] of var int: xs,
  int: N,
  array [int] of int: level,
  int: E,
  array [int] of int: from,
  array [int] of set of int: label,
  array [int] of int: cost,
  array [int] of int: to,
  var int: total_cost
) =
  whittle_cost_mdd(xs, N, from, label, to, cost, total_cost);
