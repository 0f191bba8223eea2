% The fewest colours for a graph of n nearby points, with no symmetry breaking.
include "../random.mzn";
array[1..n] of var 1..n: colour;
constraint forall(i, j in 1..n where i < j /\ distance(i, j) < 400)(colour[i] != colour[j]);
solve minimize max(colour);
