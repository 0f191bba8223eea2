% 150 exams in 24 periods, spread out for each of 600 students. Beside: the first ten exams are over by period 12.
include "globals.mzn";
include "random.mzn";
bool: side; int: n = 150; array[1..n] of var 1..24: period;
array[1..600] of set of int: takes = [{(rnd(1,s,0,0,n) + rnd(2,s,k,0,30)) mod n + 1 | k in 1..5} | s in 1..600];
array[1..n, 1..n] of int: common = array2d(1..n, 1..n, [count(s in 1..600)(a in takes[s] /\ b in takes[s]) | a, b in 1..n]);
constraint forall(s in 1..600)(all_different(e in takes[s])(period[e]));
constraint bin_packing(160, period, [common[e, e] | e in 1..n]);
constraint side -> max(period[1..10]) <= 12;
solve minimize sum(a, b in 1..n where a < b /\ common[a, b] > 0)(common[a, b] * [16, 16, 8, 4, 2, 1, 0][min(abs(period[a] - period[b]), 6) + 1]);
