% Planning: a van with a weight limit and a battery delivers parcels. Actions are described by
% their preconditions and effects, and the frame axiom keeps all else as it was.

#const steps = 9.
#const capacity = 5.
#const battery = 7.

step(1..steps).
road(depot, market, 2; market, harbour, 2; depot, harbour, 5; market, school, 1).
road(B, A, D) :- road(A, B, D).
place(P) :- road(P, _, _).
charger(market).
parcel(books, 3; paint, 2).
parcel(P) :- parcel(P, _).

initially(van(depot); at(books, depot); at(paint, market); charge(battery - 4)).
goal(at(books, school); at(paint, harbour)).

action(drive(A, B)) :- road(A, B, _).
action(load(P, L); unload(P, L)) :- parcel(P), place(L).
action(recharge(L)) :- charger(L).

needs(drive(A, B), van(A)) :- action(drive(A, B)).
needs(load(P, L), (van(L); at(P, L))) :- action(load(P, L)).
needs(unload(P, L), (van(L); aboard(P))) :- action(unload(P, L)).
needs(recharge(L), van(L)) :- charger(L).

holds(F, 0) :- initially(F).
possible(A, T) :- action(A), step(T), holds(F, T-1) : needs(A, F).
{ occurs(A, T) : possible(A, T) } <= 1 :- step(T).

holds(van(B), T)     :- occurs(drive(_, B), T).
-holds(van(A), T)    :- occurs(drive(A, _), T).
holds(aboard(P), T)  :- occurs(load(P, _), T).
-holds(at(P, L), T)  :- occurs(load(P, L), T).
holds(at(P, L), T)   :- occurs(unload(P, L), T).
-holds(aboard(P), T) :- occurs(unload(P, _), T).

becomes(C - D, T) :- occurs(drive(A, B), T), road(A, B, D), holds(charge(C), T-1), C >= D.
becomes(battery, T) :- occurs(recharge(_), T).
holds(charge(C), T) :- becomes(C, T).
-holds(charge(C), T) :- holds(charge(C), T-1), becomes(New, T), New != C.
:- occurs(drive(_, _), T), not becomes(_, T).

holds(F, T) :- holds(F, T-1), not -holds(F, T), step(T).

:- step(T), capacity < #sum { W, P : holds(aboard(P), T), parcel(P, W) }.
acts(T) :- occurs(_, T).
:- acts(T), T > 1, not acts(T-1).
done :- holds(F, steps) : goal(F).
:- not done.

:~ occurs(drive(A, B), T), road(A, B, D). [D@2, T]
:~ acts(T). [1@1, T]

#show occurs/2.
