% n jobs visit twelve machines, each in its own order.
include "globals.mzn";
include "../random.mzn";
array[1..n, 1..12] of int: d = array2d(1..n, 1..12, [draw(j, m, 1, 99) | j in 1..n, m in 1..12]);
array[1..n, 1..12] of var 0..sum(d): start;
constraint forall(j in 1..n)(let { array[int] of int: route = arg_sort([draw(j, 20 + m, 0, 9999) | m in 1..12]) }
                             in forall(k in 1..11)(start[j, route[k]] + d[j, route[k]] <= start[j, route[k + 1]]));
constraint forall(m in 1..12)(disjunctive(start[.., m], d[.., m]));
solve minimize max(j in 1..n, m in 1..12)(start[j, m] + d[j, m]);
