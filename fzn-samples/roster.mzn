% Three nurses cover a day and a night shift for a week, with no day shift after a night. Share the nights fairly.
include "globals.mzn";

set of int: NURSE = 1..3;
set of int: DATE = 1..7;
int: day = 1;
int: night = 2;
int: off = 3;

array [NURSE, DATE] of var day..off: shift;
constraint forall (d in DATE) (all_different(shift[.., d]));
constraint forall (n in NURSE) (regular(shift[n, ..], 2, 3, [| 1, 2, 1 | 0, 2, 1 |], 1, 1..2));

solve minimize max (n in NURSE) (count(shift[n, ..], night));
