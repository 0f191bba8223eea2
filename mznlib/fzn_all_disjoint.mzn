% A sum for each value, in place of an intersection for each pair of sets.
predicate fzn_all_disjoint(array [int] of var set of int: xs) =
  forall (value in array_union([ub(x) | x in xs])) (sum (x in xs) (value in x) <= 1);
