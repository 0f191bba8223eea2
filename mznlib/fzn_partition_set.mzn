% As sums, in which the solver sees a packing or a colouring.
predicate fzn_partition_set(array [int] of var set of int: xs, set of int: universe) =
  forall (x in xs) (x subset universe) /\ forall (value in universe) (sum (x in xs) (value in x) = 1);
