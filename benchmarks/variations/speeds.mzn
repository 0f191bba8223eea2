% Technicians with loads along the routes. Beside: every third vehicle is slower by a fifth.
include "globals.mzn";
bool: side; array[int] of float: x; array[int] of float: y; array[int] of int: demand; int: vehicles; array[int] of int: capacity;
array[int] of int: opens; array[int] of int: closes; array[int] of int: service; int: shift; array[Vehicle] of set of int: allowed;
int: n = length(x) - 1; set of int: Node = 1..n + 2 * vehicles; set of int: Vehicle = 1..vehicles; set of int: Left = 1..n + vehicles;
array[Node] of int: at = [if i <= n then i + 1 else 1 endif | i in Node];
array[Node, Node] of int: d = array2d(Node, Node, [floor(100 * sqrt((x[at[i]] - x[at[j]])^2 + (y[at[i]] - y[at[j]])^2)) | i, j in Node]);
array[Vehicle] of int: pace = [if side /\ k mod 3 = 0 then 6 else 5 endif | k in Vehicle];
array[Node] of var Node: next; array[Node] of var Vehicle: vehicle;
array[Node] of var 0..max(closes): time; array[Node] of var 0..max(capacity): load;
constraint circuit(next);
constraint forall(k in Vehicle)(vehicle[n + k] = k /\ vehicle[n + vehicles + k] = k /\ next[n + vehicles + k] = n + k mod vehicles + 1);
constraint forall(i in Left)(vehicle[next[i]] = vehicle[i] /\ load[next[i]] = load[i] + demand[at[i]]);
constraint forall(k in Vehicle)(load[n + k] = 0 /\ time[n + vehicles + k] - time[n + k] <= shift);
constraint forall(i in Node)(load[i] + demand[at[i]] <= capacity[vehicle[i]]);
constraint forall(i in 1..n)(vehicle[i] in {k | k in Vehicle where at[i] in allowed[k]} /\ time[i] in opens[at[i]]..closes[at[i]]);
constraint forall(i in Left)(time[next[i]] >= time[i] + service[at[i]] + d[i, next[i]] * pace[vehicle[i]] div 5);
solve minimize sum(i in Left)(d[i, next[i]]);
