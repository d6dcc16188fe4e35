a; b :- e, d. f; d; b; e :- a. b :- c. f; b; e; c; d :- not a. f; c; b; e :- a. d; c; e; b; a. c :- b.
