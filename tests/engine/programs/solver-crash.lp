e; b :- a. c :- d. f :- e. e :- f. a :- d. c; f :- d, not b. f; c. d :- not d. {d}.
