% dst as a strategy file: a model to copy

% R is ready with respect to S if S does not outrank it, or is applied, or is blocked.
rdy(R,S) :- may_prefer(R,S), not prec(R,S).
rdy(R,S) :- prec(R,S), ap(S).
rdy(R,S) :- prec(R,S), bl(S).

ok(R) :- rule(R), rdy(R,S) : may_prefer(R,S).
