% Which of n warehouses to open, and what each ships.
include "../random.mzn";
int: shops = 3 * n;
array[1..n] of var 0..1: open; array[1..n, 1..shops] of var 0.0..100.0: ship;
constraint forall(j in 1..shops)(sum(i in 1..n)(ship[i, j]) = 0.5 + draw(j, 3, 10, 40));
constraint forall(i in 1..n)(sum(j in 1..shops)(ship[i, j]) <= draw(i, 4, 150, 300) * open[i]);
solve minimize sum(i in 1..n)(draw(i, 5, 400, 800) * open[i]) + sum(i in 1..n, j in 1..shops)(distance(i, n + j) / 50 * ship[i, j]);
