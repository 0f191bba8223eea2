% The fewest bins of size 150 for n items.
include "globals.mzn";
include "../random.mzn";
array[1..n] of int: size = [draw(i, 1, 20, 100) | i in 1..n];
array[1..n] of var 1..n div 2 + 5: bin;
constraint bin_packing(150, bin, size);
solve minimize max(bin);
