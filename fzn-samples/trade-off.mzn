% Seven jobs, each done in one of three ways. The faster ways cost more.
include "whittle.mzn";

array [1..7] of int: size = [3, 1, 4, 2, 5, 2, 6];
array [1..7] of var 1..3: way;

var int: hours = sum (j in 1..7) (size[j] * [4, 2, 1][way[j]]);
var int: price = sum (j in 1..7) (size[j] + [0, 10, 30][way[j]]);

solve :: whittle_pareto([whittle_min(hours), whittle_min(price)]) satisfy;

output ["\(hours) hours for \(price): \(way)\n"];
