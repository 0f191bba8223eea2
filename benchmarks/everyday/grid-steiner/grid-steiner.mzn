% The cheapest tree in an n by n grid that joins the corners and two inner points.
include "globals.mzn";
include "../random.mzn";
array[int] of int: tail = [v | v in 1..n * n where v mod n != 0] ++ [v | v in 1..n * n - n];
array[int] of int: head = [v + 1 | v in 1..n * n where v mod n != 0] ++ [v + n | v in 1..n * n - n];
array[int] of int: cost = [draw(e, 1, 1, 20) | e in index_set(tail)];
array[1..n * n] of var bool: node; array[index_set(tail)] of var bool: edge; var 0..sum(cost): total;
constraint forall(v in {1, n, 2 * n + 3, 3 * n + 4, n * n - n + 1, n * n})(node[v]);
constraint steiner(n * n, length(tail), tail, head, cost, node, edge, total);
solve minimize total;
