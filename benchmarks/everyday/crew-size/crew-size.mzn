% n jobs share a crew of 20, and should end early.
include "globals.mzn";
include "../random.mzn";
array[1..n] of int: d = [draw(i, 1, 1, 20) | i in 1..n];
array[1..n] of var 0..sum(d): start;
constraint cumulative(start, d, [draw(i, 2, 1, 5) | i in 1..n], 20);
solve minimize max(i in 1..n)(start[i] + d[i]);
