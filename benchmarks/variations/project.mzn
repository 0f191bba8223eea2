% A project with a 0/1 variable for each mode. Beside: of any three tasks in a row, at most two take the slowest.
include "globals.mzn";
include "random.mzn";
int: n = 300; set of int: N = 1..n; int: H = 3000;
type Mode = record(int: dur, int: cost);
array[N,1..3] of Mode: md = array2d(N,1..3,[(dur: rnd(1,i,0,2,8) + (m-1)*rnd(2,i,0,1,4), cost: (4-m)*rnd(3,i,0,2,9)) | i in N, m in 1..3]);
bool: side;
array[N,1..3] of var 0..1: uses; array[N] of var 0..H: start; array[N] of var 0..H: finish; var 0..H: makespan;
array[N] of var int: dur = [sum(m in 1..3)(md[i,m].dur * uses[i,m]) | i in N];
constraint forall(i in N)(sum(uses[i,..]) = 1 /\ finish[i] = start[i] + dur[i] /\ finish[i] <= makespan);
constraint forall(i in N, k in 1..2, j = i + rnd(4,i,k,1,40) where j <= n)(finish[i] <= start[j]);
constraint forall(r in 1..4)(cumulative(start, dur, [sum(m in 1..3)(max(0, rnd(5,i,r,-4,8) - (m-1)) * uses[i,m]) | i in N], 16));
constraint sum(i in N, m in 1..3)(md[i,m].cost * uses[i,m]) <= 3300;
constraint side -> forall(i in 3..n)(sum(uses[i-2..i,3]) <= 2);
solve minimize makespan;
