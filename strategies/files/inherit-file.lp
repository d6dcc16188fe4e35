% inherit as a strategy file

% Only a missing prerequisite lets lower rules through.
rdy(R,S) :- may_prefer(R,S), not prec(R,S).
rdy(R,S) :- prec(R,S), bl_pos(S).

ok(R) :- rule(R), rdy(R,S) : may_prefer(R,S).
