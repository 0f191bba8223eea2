include "whittle_index.mzn";

predicate whittle_inverse(
  array [int] of var int: forth,
  int: forth_first,
  array [int] of var int: back,
  int: back_first
);

predicate fzn_inverse(array [int] of var int: f, array [int] of var int: invf) =
  whittle_inverse(f, whittle_first(index_set(f)), invf, whittle_first(index_set(invf)));
