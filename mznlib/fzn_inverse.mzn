include "whittle_index.mzn";

predicate whittle_inverse(
  array [int] of var int: forth,
  int: forth_first,
  array [int] of var int: back,
  int: back_first
);

predicate fzn_inverse(array [int] of var int: forth, array [int] of var int: back) =
  whittle_inverse(forth, whittle_first(index_set(forth)), back, whittle_first(index_set(back)));
