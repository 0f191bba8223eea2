include "whittle_index.mzn";

predicate whittle_arg_min_int(array [int] of var int: xs, int: first, var int: index);
predicate whittle_arg_min_int_reif(array [int] of var int: xs, int: first, var int: index, var bool: b);

predicate fzn_minimum_arg_int(array [int] of var int: xs, var int: idx) =
  whittle_arg_min_int(xs, whittle_first(index_set(xs)), idx);
