predicate whittle_bin_packing_load_reif(
  array [int] of var int: loads,
  int: first,
  array [int] of var int: bins,
  array [int] of int: weights,
  var bool: b
);
