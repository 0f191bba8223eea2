% Technicians with times by predecessors. Beside: no vehicle has more than four of the first thirty customers.
include "fleet.mzn";
scale = 100; array[int] of int: opens; array[int] of int: closes; array[int] of int: service; int: shift; array[Vehicle] of set of int: allowed;
array[Node] of var 0..max(closes): time; array[Node] of int: stay = [service[at[i]] | i in Node];
constraint forall(i in 1..n, k in Vehicle where not (at[i] in allowed[k]))(vehicle[i] != k);
constraint forall(i in 1..n)(time[i] >= opens[at[i]] /\ time[i] <= closes[at[i]]);
constraint forall(i in Entered)(time[i] >= time[previous[i]] + stay[previous[i]] + d[previous[i], i]);
constraint forall(k in Vehicle)(time[n + vehicles + k] <= time[n + k] + shift);
constraint side -> forall(k in Vehicle)(count(vehicle[1..30], k) <= 4);
solve minimize sum(i in Entered)(d[previous[i], i]);
