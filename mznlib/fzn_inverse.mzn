% Each pair of equalities becomes one literal, which gives domain consistency on the channel.
predicate fzn_inverse(array [int] of var int: forth, array [int] of var int: back) =
  forall (x in forth) (x in index_set(back)) /\
  forall (y in back) (y in index_set(forth)) /\
  forall (i in index_set(forth), j in index_set(back)) (forth[i] = j <-> back[j] = i);
