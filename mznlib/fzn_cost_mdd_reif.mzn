predicate whittle_cost_mdd_reif(
  array [int] of var int: xs,
  int: nodes,
  array [int] of int: from,
  array [int] of set of int: label,
  array [int] of int: to,
  array [int] of int: costs,
  var int: total,
  var bool: b
);
