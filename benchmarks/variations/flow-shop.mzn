% A flow shop by inequalities on the starts at each position. Beside: jobs 1 to 3 keep three places apart.
include "globals.mzn";
bool: side; array[int, int] of int: duration;
int: n = card(index_set_1of2(duration)); int: m = card(index_set_2of2(duration));
array[1..n] of var 1..n: job; array[1..n] of var 1..n: place; array[1..n, 1..m] of var 0..sum(duration): start;
constraint inverse(job, place);
constraint forall(k in 2..n, i in 1..m)(start[k, i] >= start[k - 1, i] + duration[job[k - 1], i]);
constraint forall(k in 1..n, i in 2..m)(start[k, i] >= start[k, i - 1] + duration[job[k], i - 1]);
constraint side -> forall(a, b in 1..3 where a < b)(abs(place[a] - place[b]) >= 3);
solve minimize start[n, m] + duration[job[n], m];
