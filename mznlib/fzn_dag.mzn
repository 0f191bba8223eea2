include "whittle_graphs.mzn";

predicate fzn_dag(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: ns,
  array [int] of var bool: es
) =
  whittle_dag(from, to, ns, whittle_first(index_set(ns)), es);
