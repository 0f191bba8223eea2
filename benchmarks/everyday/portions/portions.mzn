% Whole portions of n foods that put eight totals into narrow windows.
include "../random.mzn";
array[1..n] of var int: take;
constraint forall(i in 1..n)(take[i] >= 0);
constraint forall(k in 1..8)(let { var float: total = sum(i in 1..n)(draw(i, k, 0, 400) / 10 * take[i]) }
                             in total >= 500 + 40 * k /\ total <= 540 + 40 * k);
solve satisfy;
