include "whittle_index.mzn";

predicate whittle_bin_packing_load(
  array [int] of var int: loads,
  int: first,
  array [int] of var int: bins,
  array [int] of int: weights
);

predicate fzn_bin_packing_load(
  array [int] of var int: load,
  array [int] of var int: bin,
  array [int] of int: weight
) =
  whittle_bin_packing_load(load, whittle_first(index_set(load)), bin, weight);
