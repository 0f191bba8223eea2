% FlatZinc arrays have one dimension, so the rows stand one after another.
predicate whittle_table_int(array [int] of var int: xs, array [int] of int: rows);

predicate fzn_table_int(array [int] of var int: xs, array [int, int] of int: tuples) =
  if length(xs) = 0 then card(index_set_1of2(tuples)) > 0 else whittle_table_int(xs, array1d(tuples)) endif;
