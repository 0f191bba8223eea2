enum Item = {tent, stove, camera, book, rope};
array [Item] of int: weight = [9, 4, 3, 2, 5];
array [Item] of int: value = [20, 11, 9, 3, 10];
var set of Item: packed;
constraint sum(i in packed)(weight[i]) <= 16;
solve maximize sum(i in packed)(value[i]);
