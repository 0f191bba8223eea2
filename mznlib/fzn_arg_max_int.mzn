include "whittle_index.mzn";

predicate whittle_arg_max_int(array [int] of var int: xs, int: first, var int: index);
predicate whittle_arg_max_int_reif(array [int] of var int: xs, int: first, var int: index, var bool: b);

predicate fzn_maximum_arg_int(array [int] of var int: xs, var int: idx) =
  whittle_arg_max_int(xs, whittle_first(index_set(xs)), idx);
