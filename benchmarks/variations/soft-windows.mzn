% Technicians as deployed. Beside: a visit may be late, at three times the cost of driving for that long.
include "fleet.mzn";
scale = 100; array[int] of int: opens; array[int] of int: closes; array[int] of int: service; int: shift; array[Vehicle] of set of int: allowed;
array[Node] of var 0..max(closes): time; array[Node] of int: stay = [service[at[i]] | i in Node];
constraint forall(i in 1..n)(vehicle[i] in {k | k in Vehicle where at[i] in allowed[k]} /\ time[i] >= opens[at[i]]);
constraint side \/ forall(i in 1..n)(time[i] <= closes[at[i]]);
constraint forall(i in Entered)(time[i] >= time[previous[i]] + stay[previous[i]] + d[previous[i], i]);
constraint forall(k in Vehicle)(time[n + vehicles + k] <= time[n + k] + shift);
solve minimize sum(i in Entered)(d[previous[i], i]) + 3 * sum(i in 1..n)(max(0, time[i] - closes[at[i]]));
