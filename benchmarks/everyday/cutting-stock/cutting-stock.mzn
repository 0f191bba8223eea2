% The fewest of n identical rolls from which the orders can be cut.
include "../random.mzn";
array[1..4] of int: width = [47, 34, 26, 15]; array[1..4] of int: ordered = [6, 8, 9, 11];
array[1..n] of var 0..1: used; array[1..n, 1..4] of var 0..6: cut;
constraint forall(i in 1..4)(sum(r in 1..n)(cut[r, i] * used[r]) >= ordered[i]);
constraint forall(r in 1..n)(sum(i in 1..4)(width[i] * cut[r, i]) <= 100);
solve minimize sum(used);
