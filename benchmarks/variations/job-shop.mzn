% A job shop by pairwise disjunctions. Beside: the first two jobs end no later, in sum, than the next two.
bool: side; array[int, int] of int: machine; array[int, int] of int: duration;
set of int: Job = index_set_1of2(machine); set of int: Step = index_set_2of2(machine); int: last = max(Step);
array[Job, Step] of var 0..sum(duration): finish; var 0..sum(duration): makespan;
constraint forall(j in Job)(finish[j, 1] >= duration[j, 1] /\ finish[j, last] <= makespan);
constraint forall(j in Job, s in 2..last)(finish[j, s] - duration[j, s] >= finish[j, s - 1]);
constraint forall(a, b in Job, s, t in Step where a < b /\ machine[a, s] = machine[b, t])(
  finish[a, s] <= finish[b, t] - duration[b, t] \/ finish[b, t] <= finish[a, s] - duration[a, s]);
constraint side -> finish[1, last] + finish[2, last] <= finish[3, last] + finish[4, last];
solve minimize makespan;
