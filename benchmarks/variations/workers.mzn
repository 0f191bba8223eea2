% Workers as the second axis of a diffn. Beside: the first three tasks have different workers.
include "globals.mzn";
array[1..30] of int: d = [3, 4, 4, 8, 5, 7, 7, 6, 3, 5, 9, 9, 11, 8, 11, 10, 11, 7, 3, 3, 8, 10, 8, 9, 9, 11, 5, 11, 5, 6];
bool: side;
array[1..30] of var 0..24: start; array[1..30] of var 1..14: worker;
constraint forall(t in 1..30)(start[t] + d[t] <= 24) /\ diffn(start, worker, d, [1 | t in 1..30]);
constraint side -> all_different(worker[1..3]);
solve minimize max(worker);
