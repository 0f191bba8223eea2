% A project plan that has no solution; `fzn-whittle explain` says why.
array [1..5] of int: length = [5, 7, 4, 2, 3];
array [1..5] of var 0..40: start;

constraint :: "in order" forall(i in 1..4)(start[i] + length[i] <= start[i + 1]);
constraint :: "permit" start[1] >= 10;
constraint :: "inspection" start[4] <= 25;
constraint :: "handover" start[5] + length[5] <= 35;
solve satisfy;
