% Setups by a machine for each task and pairwise disjunctions. Beside: no machine has more than 16 tasks.
include "globals.mzn";
include "random.mzn";
int: jobs = 30; int: ops = 5; int: ms = 10; int: H = 3000; set of int: O = 1..jobs*ops; set of int: M = 1..ms;
function int: job(int: o) = (o-1) div ops + 1;
array[O] of set of M: can = [{rnd(1,o,k,1,ms) | k in 1..3} | o in O];
array[O,M] of int: p = array2d(O,M,[rnd(2,o,0,10,50) + rnd(3,o,m,0,15) | o in O, m in M]);
function int: setup(int: a, int: b) = let {int: f = rnd(4,job(a),0,1,5); int: g = rnd(4,job(b),0,1,5)} in if f = g then 0 else rnd(5,f,g,8,16) endif;
bool: side;
array[O] of var 0..H: start; array[O] of var M: machine; array[O] of var int: dur = [p[o,machine[o]] | o in O];
array[1..jobs] of var 0..H: late;
constraint forall(o in O)(machine[o] in can[o]);
constraint forall(o in O where o mod ops != 0)(start[o] + dur[o] <= start[o+1]);
constraint forall(m in M)(disjunctive([if machine[o] = m then start[o] else <> endif | o in O where m in can[o]] ++ [240*k + 10*m | k in 1..8],
  [p[o,m] | o in O where m in can[o]] ++ [30 | k in 1..8]));
constraint forall(a,b in O where a < b /\ card(can[a] intersect can[b]) > 0 /\ setup(a,b) > 0)(
  machine[a] != machine[b] \/ start[a] + dur[a] + setup(a,b) <= start[b] \/ start[b] + dur[b] + setup(b,a) <= start[a]);
constraint forall(j in 1..jobs)(late[j] >= start[j*ops] + dur[j*ops] - rnd(7,j,0,200,600));
constraint side -> forall(m in M)(count(machine, m) <= 16);
solve minimize sum(j in 1..jobs)(rnd(6,j,0,1,4) * late[j]);
