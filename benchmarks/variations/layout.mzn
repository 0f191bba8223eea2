% A layout by the department at each site, with pairwise disequalities. Beside: a limit on the flow between the first sites.
bool: side; array[int, int] of int: flow; array[int, int] of int: distance;
set of int: N = index_set_1of2(flow); array[N] of var N: department;
constraint forall(s, t in N where s < t)(department[s] != department[t]);
constraint side -> sum(s in 1..5)(flow[department[s], department[s + 1]]) <= 5 * sum(flow) div length(flow);
solve minimize sum(s, t in N where distance[s, t] > 0)(distance[s, t] * flow[department[s], department[t]]);
