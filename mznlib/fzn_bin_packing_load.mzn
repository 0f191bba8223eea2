include "whittle_index.mzn";

predicate whittle_bin_packing_load(
  array [int] of var int: loads,
  int: first,
  array [int] of var int: bins,
  array [int] of int: weights
);

predicate fzn_bin_packing_load(
  array [int] of var int: loads,
  array [int] of var int: bins,
  array [int] of int: weights
) =
  whittle_bin_packing_load(loads, whittle_first(index_set(loads)), bins, weights);
