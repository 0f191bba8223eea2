% A week for five people. docs/planning.md plans it again after one of them asks for leave.
enum Person = {Ada, Bo, Cy, Di, Ed};
enum Shift = {Off, Early, Late};
set of int: Day = 1..7;

array [Person] of set of Day: leave;
array [Person, Shift] of int: dislike = [| 0, 1, 4 | 0, 3, 1 | 0, 2, 2 | 0, 1, 3 | 0, 4, 2 |];

array [Person, Day] of var Shift: shift;

constraint forall (d in Day) (count (p in Person) (shift[p, d] = Early) = 2);
constraint forall (d in Day) (count (p in Person) (shift[p, d] = Late) = 1);
constraint forall (p in Person) (count (d in Day) (shift[p, d] = Off) >= 2);
constraint forall (p in Person, d in 1..6) (shift[p, d] = Late -> shift[p, d + 1] != Early);
constraint forall (p in Person, d in leave[p]) (shift[p, d] = Off);

var int: cost = sum (p in Person, d in Day) (dislike[p, shift[p, d]]);
solve minimize cost;

array [Shift] of string: mark = [".", "E", "L"];
output [format_justify_string(-5, "\(p):") ++ concat([mark[fix(shift[p, d])] | d in Day]) ++ "\n" | p in Person] ++ ["cost \(cost)\n"];
