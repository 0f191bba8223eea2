% Shifts 1 and 2, or a day off, for n people over four weeks: at most four days running, and no day after a night.
include "globals.mzn";
include "../random.mzn";
array[1..n, 1..28] of var 1..3: x;
array[1..9, 1..3] of int: moves = [| 2,6,1 | 3,7,1 | 4,8,1 | 5,9,1 | 0,0,1 | 0,7,1 | 0,8,1 | 0,9,1 | 0,0,1 |];
constraint forall(p in 1..n)(regular(x[p, ..], 9, 3, moves, 1, 1..9));
constraint forall(d in 1..28)(count(x[.., d], 1) >= n div 3 /\ count(x[.., d], 2) >= n div 4);
solve minimize sum(p in 1..n, d in 1..28)([draw(p, d, 1, 9), draw(p, d + 50, 1, 9), 0][x[p, d]]);
