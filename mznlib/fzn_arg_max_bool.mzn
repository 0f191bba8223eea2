include "whittle_index.mzn";

predicate whittle_arg_max_bool(array [int] of var bool: xs, int: first, var int: index);
predicate whittle_arg_max_bool_reif(array [int] of var bool: xs, int: first, var int: index, var bool: b);

predicate fzn_maximum_arg_bool(array [int] of var bool: xs, var int: idx) =
  whittle_arg_max_bool(xs, whittle_first(index_set(xs)), idx);
