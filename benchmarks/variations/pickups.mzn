% Pickup and delivery by an implication for each arc. Beside: the first ten rides take at most 100 more than the way.
include "globals.mzn";
include "random.mzn";
int: r = 50; int: v = 14; int: cap = 30; int: H = 1000; int: c = 2*r; set of int: N = 1..c+2*v;
array[N] of int: X = [if i <= c then rnd(1,i,0,0,100) else 50 endif | i in N];
array[N] of int: Y = [if i <= c then rnd(2,i,0,0,100) else 50 endif | i in N];
array[N,N] of int: d = array2d(N,N,[round(sqrt((X[i]-X[j])^2 + (Y[i]-Y[j])^2)) | i,j in N]);
array[N] of int: q = [if i <= r then rnd(3,i,0,3,12) elseif i <= c then -rnd(3,i-r,0,3,12) else 0 endif | i in N];
array[N] of int: open = [if i <= r then rnd(4,i,0,0,600) elseif i <= c then rnd(4,i-r,0,0,600) + d[i-r,i] else 0 endif | i in N];
array[N] of int: close = [if i <= r then open[i] + 120 elseif i <= c then open[i] + 160 else H endif | i in N];
array[N] of var N: next; array[N] of var 1..v: truck; array[N] of var 0..H: t; array[N] of var 0..cap: load;
bool: side;
constraint circuit(next);
constraint forall(k in 1..v)(next[c+v+k] = c + k mod v + 1 /\ truck[c+k] = k /\ truck[c+v+k] = k /\ t[c+k] = 0 /\ load[c+k] = 0);
constraint forall(i in 1..c+v, j in N where i != j)(next[i] = j ->
  truck[j] = truck[i] /\ t[j] >= t[i] + (if i <= c then 10 else 0 endif) + d[i,j] /\ load[j] >= load[i] + q[j]);
constraint forall(i in N)(t[i] in open[i]..close[i]);
constraint forall(i in 1..r)(truck[i] = truck[i+r] /\ t[i] + d[i,i+r] <= t[i+r]);
constraint side -> forall(i in 1..10)(t[i+r] - t[i] <= d[i,i+r] + 100);
solve minimize sum(i in 1..c+v, j in N)(d[i,j] * (next[i] = j));
