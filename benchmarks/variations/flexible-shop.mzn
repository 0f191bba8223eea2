% A flexible shop by a chosen option and cumulative resources. Beside: some tasks must not share a machine.
include "globals.mzn";
bool: side; array[int] of int: task; array[int] of int: machine; array[int] of int: duration; array[int] of int: before; array[int] of int: after;
set of int: Task = 1..max(task); set of int: Option = index_set(task); int: horizon = sum(duration);
array[Task] of var Option: pick; array[Task] of var 0..horizon: start; var 0..horizon: makespan;
constraint forall(t in Task)(pick[t] in {o | o in Option where task[o] = t} /\ start[t] + duration[pick[t]] <= makespan);
constraint forall(p in index_set(before))(start[before[p]] + duration[pick[before[p]]] <= start[after[p]]);
constraint forall(m in array2set(machine))(let { array[int] of int: own = [o | o in Option where machine[o] = m] } in
  cumulative([start[task[o]] | o in own], [duration[o] | o in own], [bool2int(pick[task[o]] = o) | o in own], 1));
constraint side -> forall(t in 1..10 where count(task, t) > 1)(machine[pick[t]] != machine[pick[t + 40]]);
solve minimize makespan;
