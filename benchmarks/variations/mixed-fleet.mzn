% A mixed fleet whose fees are paid for having a customer. Beside: ten pairs of near customers must not share a vehicle.
include "fleet.mzn";
scale = 10; array[Vehicle] of int: rate; array[Vehicle] of int: fee;
constraint side -> forall(i in 1..10)(vehicle[i] != vehicle[arg_min([if j = i then max(d) else d[i, j] endif | j in 1..n])]);
solve minimize sum(i in Entered)(rate[vehicle[i]] * d[previous[i], i]) + sum(k in Vehicle)(fee[k] * exists(i in 1..n)(vehicle[i] = k));
