% as dst, and an applied rule knocks out each lower rule with the opposite head

% `turn` is dst's condition, and `rival` the pairs with opposite heads. Neither costs an atom for
% every two rules, as `may_prefer` would.
ok(R) :- turn(R).

% A choice or a disjunction overrules only with the literals that it does derive,
overruled(R,L) :- rival(R,S), prec(R,S), ap(S), head(R,L), complement(L,M), head(S,M), holds(M).
% and is knocked out only when none of its literals is left.
ko(R) :- rival(R,_), overruled(R,L) : head(R,L).
