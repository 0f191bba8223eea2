% The cheapest cables that join n towns.
include "globals.mzn";
include "../random.mzn";
array[int] of int: tail = [a | a, b in 1..n where a < b]; array[int] of int: head = [b | a, b in 1..n where a < b];
array[int] of int: cost = [distance(tail[e], head[e]) | e in index_set(tail)];
array[index_set(tail)] of var bool: edge; var 0..sum(cost): total;
constraint weighted_spanning_tree(n, length(tail), tail, head, cost, edge, total);
solve minimize total;
