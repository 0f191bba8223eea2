include "fzn_mdd.mzn";

predicate fzn_mdd_nondet(
  array [int] of var int: xs,
  int: nodes,
  array [int] of int: level,
  int: edges,
  array [int] of int: from,
  array [int] of set of int: label,
  array [int] of int: to
) =
  whittle_mdd(xs, nodes, from, label, to);
