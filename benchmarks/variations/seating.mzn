% 160 guests at tables of eight, with likes and feuds. Beside: each table has two to six of the first 80 guests.
include "globals.mzn";
include "random.mzn";
bool: side; int: n = 160; int: tables = 20; array[1..n] of var 1..tables: seat;
constraint global_cardinality(seat, [t | t in 1..tables], [8 | t in 1..tables]);
constraint forall(j in 1..100, a = rnd(1,j,0,1,n), b = rnd(2,j,0,1,n) where a != b)(seat[a] != seat[b]);
constraint side -> forall(t in 1..tables)(count(seat[1..80], t) in 2..6);
solve maximize sum(j in 1..1500, a = rnd(3,j,0,1,n), b = rnd(4,j,0,1,n) where a != b)(rnd(5,j,0,1,9) * (seat[a] = seat[b]));
