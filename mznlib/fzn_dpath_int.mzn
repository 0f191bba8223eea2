include "whittle_graphs.mzn";

predicate fzn_dpath(
  int: N,
  int: E,
  array [int] of int: from,
  array [int] of int: to,
  var int: source,
  var int: sink,
  array [int] of var bool: ns,
  array [int] of var bool: es
) =
  whittle_path(from, to, ns, 1, es, true, source, sink);
