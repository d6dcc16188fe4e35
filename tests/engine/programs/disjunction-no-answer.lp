e :- c. a; d :- e. d; b; c; a; e. e :- b. d :- a. c :- e. a :- d.
