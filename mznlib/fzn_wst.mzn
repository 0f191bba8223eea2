include "whittle_graphs.mzn";

predicate fzn_wst(
  int: N,
  int: E,
  array [int] of int: from,
  array [int] of int: to,
  array [int] of int: w,
  array [int] of var bool: es,
  var int: weight_bound
) =
  whittle_unrooted_tree(from, to, [true | node in 1..N], 1, es, false) /\
  weight_bound = whittle_weight(w, es);
