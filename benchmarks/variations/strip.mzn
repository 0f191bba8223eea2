% A strip by four disjuncts for each pair of parts. Beside: parts 1 and 2 lie at least 200 apart along the roll.
include "globals.mzn";
include "random.mzn";
int: n = 80; int: W = 200; set of int: N = 1..n; int: H = 2000;
array[N] of int: a = [rnd(1,i,0,10,70) | i in N]; array[N] of int: b = [rnd(2,i,0,10,70) | i in N];
bool: side;
array[N] of var 0..W: x; array[N] of var 0..H: y; array[N] of var 10..70: w; array[N] of var 10..70: h; var 0..H: height;
constraint forall(i in N)(w[i] in {a[i], b[i]} /\ h[i] = a[i] + b[i] - w[i] /\ x[i] + w[i] <= W /\ y[i] + h[i] <= height);
constraint forall(i, j in N where i < j)(x[i] + w[i] <= x[j] \/ x[j] + w[j] <= x[i] \/ y[i] + h[i] <= y[j] \/ y[j] + h[j] <= y[i]);
constraint side -> abs(y[1] - y[2]) >= 200;
solve minimize height;
