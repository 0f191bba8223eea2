% Vans by predecessors, with loads as inequalities. Beside: of the first twenty customers, at most three are a van's first.
include "globals.mzn";
bool: side; array[int] of float: x; array[int] of float: y; array[int] of int: demand; int: vehicles; array[int] of int: capacity;
int: n = length(x) - 1; set of int: Node = 1..n + vehicles;
array[Node] of int: at = [if i <= n then i + 1 else 1 endif | i in Node];
array[Node, Node] of int: d = array2d(Node, Node, [round(sqrt((x[at[i]] - x[at[j]])^2 + (y[at[i]] - y[at[j]])^2)) | i, j in Node]);
array[Node] of var Node: previous; array[Node] of var 0..capacity[1]: load;
constraint circuit(previous);
constraint forall(i in 1..n)(load[i] >= load[previous[i]] + demand[at[i]]);
constraint side -> sum(i in 1..20)(previous[i] > n) <= 3;
solve minimize sum(i in Node)(d[previous[i], i]);
