% When to set up production over n periods, with a big-M.
include "../random.mzn";
array[1..n] of var 0.0..3000.0: make; array[0..n] of var 0.0..3000.0: stock; array[1..n] of var 0..1: setup;
constraint stock[0] = 0.0;
constraint forall(t in 1..n)(stock[t] = stock[t - 1] + make[t] - 0.5 - draw(t, 1, 20, 100) /\ make[t] <= 3000.0 * setup[t]);
solve minimize sum(t in 1..n)(draw(t, 2, 200, 400) * setup[t] + 1.25 * stock[t] + draw(t, 3, 3, 5) * make[t]);
