% The smallest connected region of an n by n grid that holds three corners.
include "globals.mzn";
include "../random.mzn";
array[int] of int: tail = [v | v in 1..n * n where v mod n != 0] ++ [v | v in 1..n * n - n];
array[int] of int: head = [v + 1 | v in 1..n * n where v mod n != 0] ++ [v + n | v in 1..n * n - n];
array[1..n * n] of var bool: node; array[index_set(tail)] of var bool: edge;
constraint node[1] /\ node[n] /\ node[n * n] /\ connected(tail, head, node, edge);
solve minimize sum(node);
