predicate whittle_inverse_reif(
  array [int] of var int: forth,
  int: forth_first,
  array [int] of var int: back,
  int: back_first,
  var bool: b
);
