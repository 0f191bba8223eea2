% Successors and predecessors of the customers, and of the start and the end of each vehicle's route.
include "globals.mzn";
bool: side; array[int] of float: x; array[int] of float: y; array[int] of int: demand; int: vehicles; array[int] of int: capacity; int: scale;
int: n = length(x) - 1; set of int: Node = 1..n + 2 * vehicles; set of int: Vehicle = 1..vehicles;
set of int: Entered = 1..n union n + vehicles + 1..n + 2 * vehicles;
array[Node] of int: at = [if i <= n then i + 1 else 1 endif | i in Node];
array[Node, Node] of int: d = array2d(Node, Node, [floor(scale * sqrt((x[at[i]] - x[at[j]])^2 + (y[at[i]] - y[at[j]])^2)) | i, j in Node]);
array[Node] of var Node: next; array[Node] of var Node: previous; array[Node] of var Vehicle: vehicle;
constraint circuit(next) /\ inverse(next, previous);
constraint forall(k in Vehicle)(vehicle[n + k] = k /\ vehicle[n + vehicles + k] = k /\ next[n + vehicles + k] = n + k mod vehicles + 1);
constraint forall(i in Entered)(vehicle[i] = vehicle[previous[i]]);
constraint forall(k in Vehicle)(sum(i in 1..n)(demand[at[i]] * (vehicle[i] = k)) <= capacity[k]);
