% Design: the cheapest set of links that reaches every site, where a hub counts as reached only
% through two neighbours. Recursion runs through an aggregate, and a disjunctive check by
% saturation makes sure that the links cannot be coloured with two frequencies.

#const max_degree = 3.

site(a; b; c; d; e; f). root(a). hub(d).
cable(a, b, 2; a, c, 3; b, c, 1; b, d, 4; c, d, 2; c, e, 6; d, e, 1; d, f, 3; e, f, 2; b, f, 7).

{ link(X, Y) } :- cable(X, Y, _).
near(X, Y; Y, X) :- link(X, Y).
:- site(X), not 1 <= #count { Y : near(X, Y) } <= max_degree.

wants(X, 2) :- hub(X).
wants(X, 1) :- site(X), not hub(X).
reached(X) :- root(X).
reached(X) :- wants(X, N), N #count { Y : near(X, Y), reached(Y) }.
:- site(X), not reached(X).

frequency(1..2).
uses(X, F) : frequency(F) :- site(X).
clash :- link(X, Y), uses(X, F), uses(Y, F).
uses(X, F) :- clash, site(X), frequency(F).
:- not clash.

leaf(X) :- site(X), 1 = { near(X, Y) }.
:~ link(X, Y), cable(X, Y, C). [C@1, X, Y]
:~ leaf(X), not not reached(X). [1, X]

#show link/2.
#show leaf/1.
