% The cheapest stations that cover n districts.
include "../random.mzn";
array[1..5 * n] of var bool: build;
constraint forall(i in 1..n)(exists(k in 1..n div 8)(build[draw(i, k, 1, 5 * n)]));
solve minimize sum(j in 1..5 * n)(draw(j, 0, 1, 100) * build[j]);
