include "whittle_graphs.mzn";

predicate fzn_bounded_dpath(
  int: N,
  int: E,
  array [int] of int: from,
  array [int] of int: to,
  array [int] of int: w,
  var int: source,
  var int: sink,
  array [int] of var bool: ns,
  array [int] of var bool: es,
  var int: weight_bound
) =
  whittle_path(from, to, ns, 1, es, true, source, sink) /\
  weight_bound = whittle_weight(w, es);
