% Scheduling: a ward's roster. Every shift is covered within the rules on rest and hours; then
% wishes are met, nights are shared evenly, and shifts change as seldom as they can.

#const days = 5.
#const max_hours = 40.
#const max_run = 4.

day(1..days).
weekend(D) :- day(D), (D + 2) \ 7 <= 1.
shift(early, 8; late, 8; night, 10).
shift(S) :- shift(S, _).
need(early, 1, 2). need((late; night), 1, 1).

nurse(n1; n2; n3; n4; n5).
senior(n1; n3).
part_time(n4).
leave(n2, 1..2). leave(n1, days). leave(n5, 3..days).
wish(n1, 1, early, 2). wish(n3, 3, off, 3). wish(n4, (2; 4), late, 1). wish(n2, 5, off, 2).

% These leave less than eleven hours of rest.
too_soon(late, early). too_soon(night, (early; late)).

limit(N, max_hours / 2 + 6) :- part_time(N).
limit(N, max_hours) :- nurse(N), not part_time(N).

{ works(N, D, S) : shift(S) } 1 :- nurse(N), day(D), not leave(N, D).
busy(N, D) :- works(N, D, _).
does(N, D, S) :- works(N, D, S).
does(N, D, off) :- nurse(N), day(D), not works(N, D, _).

:- day(D), need(S, Least, Most), not Least { works(N, D, S) : nurse(N) } Most.
:- day(D), not weekend(D), not busy(N, D) : senior(N).
:- works(N, D, S), works(N, D+1, T), too_soon(S, T).
:- limit(N, Limit), #sum { H, D : works(N, D, S), shift(S, H) } > Limit.
:- nurse(N), day(D), day(D + max_run), busy(N, E) : E = D..D + max_run.
:- nurse(N), day(D), 3 <= #count { E : works(N, E, night), D <= E <= D + 2 }.

nights(N, K) :- nurse(N), K = #count { D : works(N, D, night) }.
spread(Most - Least) :-
    Most = #max { K : nights(_, K) }, Least = #min { K : nights(_, K) }, Least <= Most.

#maximize { W@3, N, D : wish(N, D, S, W), does(N, D, S) }.
:~ spread(K). [K@2]
:~ works(N, D, S), works(N, D+1, T), S != T. [1@1, N, D]
#minimize { 1@0, N, D : busy(N, D), weekend(D); 1@0, N, D, extra : works(N, D, early) }.

#show works/3.
#show spread/1.
