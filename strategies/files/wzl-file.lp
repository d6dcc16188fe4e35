% wzl as a strategy file

% As in dst, and R need not wait for a rule whose head has been derived some other way.
rdy(R,S) :- may_prefer(R,S), not prec(R,S).
rdy(R,S) :- prec(R,S), ap(S).
rdy(R,S) :- prec(R,S), bl(S).
rdy(R,S) :- prec(R,S), head(S,L), holds(L).

ok(R) :- rule(R), rdy(R,S) : may_prefer(R,S).
