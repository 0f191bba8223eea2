predicate whittle_mdd(
  array [int] of var int: xs,
  int: nodes,
  array [int] of int: from,
  array [int] of set of int: label,
  array [int] of int: to
);

predicate fzn_mdd(
  array [int] of var int: xs,
  int: N,
  array [int] of int: level,
  int: E,
  array [int] of int: from,
  array [int] of set of int: label,
  array [int] of int: to
) =
  whittle_mdd(xs, N, from, label, to);
