% Scheduling: a job shop with release dates and a maintenance window. Times are in the order
% encoding: from(Op, T) says that the operation starts at T or later.

#const horizon = 14.

% op(Job, Step, Machine, Duration)
op(gear, 1, lathe, 3).  op(gear, 2, mill, 2).   op(gear, 3, drill, 2).
op(shaft, 1, lathe, 2). op(shaft, 2, drill, 1). op(shaft, 3, mill, 4).
op(plate, 1, mill, 4).  op(plate, 2, drill, 3).
release(plate, 1).
due(gear, 9, 2; shaft, 10, 1; plate, 8, 3).
down(drill, 3..4).

time(0..horizon).
op((J, I)) :- op(J, I, _, _).
job(J) :- op((J, _)).
takes((J, I), D) :- op(J, I, _, D).
runs_on((J, I), M) :- op(J, I, M, _).
last((J, I)) :- op((J, I)), I >= K : op((J, K)).
work_left((J, I), W) :- op((J, I)), W = #sum { D, K : op(J, K, _, D), K >= I }.

rivals(A, B) :- runs_on(A, M), runs_on(B, M), A < B.
before(A, B) ; before(B, A) :- rivals(A, B).
before((J, I), (J, I+1)) :- op((J, I)), op((J, I+1)).

from(A, 0) :- op(A).
from((J, 1), T) :- release(J, T).
from(A, T-1) :- from(A, T), T > 0.
from(B, T+D) :- before(A, B), from(A, T), takes(A, D), time(T).
% An operation that would run into the maintenance window waits until it is over.
from(A, U+1) :- from(A, T), runs_on(A, M), takes(A, D), down(M, U), T <= U < T + D.
:- from(A, T), work_left(A, W), T + W > horizon.

starts(A, T) :- from(A, T), not from(A, T+1).
ends(J, T+D) :- last((J, I)), starts((J, I), T), takes((J, I), D).
makespan(M) :- M = #max { T : ends(_, T); 0 }.
late(J, |T - Due|) :- ends(J, T), due(J, Due, _), T > Due.

#minimize { 1@2, T : time(T), makespan(M), 0 < T, T <= M }.
#minimize { L * W@1, J : late(J, L), due(J, _, W) }.

#show.
#show start(J, I, T) : starts((J, I), T).
#show makespan/1.
#show late/2.
