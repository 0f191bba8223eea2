% A configuration in which part 0 is an empty slot. Beside: the first four slots have at least two buses.
include "globals.mzn";
include "random.mzn";
int: n = 60; int: k = 12; type Part = record(int: price, int: perf, int: power, int: bus);
array[1..n,1..k] of Part: part = array2d(1..n,1..k,[let {int: q = rnd(1,s,p,10,100)} in (price: q + rnd(2,s,p,0,40), perf: q + rnd(3,s,p,0,40), power: rnd(4,s,p,5,50), bus: rnd(5,s,p,1,4)) | s in 1..n, p in 1..k]);
bool: side;
array[1..n] of var 0..k: pick;
function var int: of_part(int: s, array[int] of int: values) = array1d(0..k, [0] ++ values)[pick[s]];
array[1..n] of var int: bus = [of_part(s, [part[s,p].bus | p in 1..k]) | s in 1..n];
constraint forall(s in 1..n where s mod 4 != 0)(pick[s] > 0);
constraint forall(s in 1..n-1 where s mod 3 = 0)(bus[s] * bus[s+1] = 0 \/ bus[s] = bus[s+1]);
constraint forall(j in 1..10*n, a = rnd(6,j,0,1,n), b = rnd(7,j,0,1,n) where a != b)(pick[a] != rnd(8,j,0,1,k) \/ pick[b] != rnd(9,j,0,1,k));
constraint sum(s in 1..n)(of_part(s, [part[s,p].power | p in 1..k])) <= 18*n;
constraint sum(s in 1..n)(of_part(s, [part[s,p].price | p in 1..k])) <= 55*n;
constraint side -> nvalue(bus[1..4]) >= 2;
solve maximize sum(s in 1..n)(of_part(s, [part[s,p].perf | p in 1..k]));
