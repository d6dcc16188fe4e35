% One program a line, on which vlp and clingo agree. ⏎ stands for a line break.
p(1;2,3). q((1;2),3). r(). s(()). t((a,)). u((1,2;3,4)).
a :- . b :- a; not c.
:- .
{a;b} = 1. #show a/0.
1 {a;b;c} 2 :- #true.
{ a : b ; c }. b.
p(|-3|). q(|1;-2|).
p(2**3**2, -2**2, 7\3, -7/2, -7\2, ~5, 5&3, 5?3, 5^3, 2**-1, 0**0).
p(1..3). q(X) :- p(X), X \ 2 == 0.
p(1..3). q(X) :- X = #count{Y:p(Y)}. r(X) :- #sum{Y:p(Y)} = X. m(X) :- X = #min{Y:z(Y)}.
#const n=3. [default] p(n).
#const n=3. [override] p(n).
#const n=2+1. #const m=n*2. p(1..m).
#show. #show X : p(X). p(1).
#show p/1. #show -p/1. p(1). -p(2).
#show (X,Y) : p(X), p(Y). p(1..2).
#show a/2 : b. b.
#show 1/1.
p("a\"b\\c\n").
a'(X') :- b(X'). b(1). _c(1). __d(_X) :- b(_X).
p(0x1f,0b11,0o17).
a ; b :- c. c. a :- b.
a , b.
a : b ; c. b.
not a :- b. {a;b}.
not not a :- b. {a;b}.
1 <= #sum{1,a:a;2,b:b} <= 2.
#count{X:p(X):X=1..3} = 2.
{a}. :~ a. [1] :~ not a. [2@1,x]
{a;b}. #minimize{1:a;2@2,x:b}. #maximize{3,a:a}.
#minimize{}. a.
p(1..3). a :- X=1..3 , not p(X+1).
p(1..3). all :- p(X) : X=1..3. none :- #false : p(X), X>5.
p(1..3). first(X) :- p(X), X <= Y : p(Y).
a :- b : . b.
a :- #count{} = 0. b :- {} 0. c :- #sum{:a}=0. d :- #count{:}=1.
p(X) :- 1 <= X <= 3.
p(X) :- 2*X+1 = 7.
q(7). p(X) :- q(2*X+1).
p(X,Y) :- (X,Y) = (1,2).
p(-a). q(X) :- p(-X).
v(1). v. a :- v. b :- v(X).
name(a). b :- name(a).
over. base. a :- over, base.
p(true). q(false) :- p(true). true(1).
p(1). q :- p(_), not r(_).
#program base. a. #program base. b.
#program base(). a.
#defined a/1. #defined -b/0. c :- a(1).
%* a⏎% b *%⏎*% c.
a :- 1 {b;c}. b.
a :- not 1 {b;c} 1. b. c.
a :- not not {b} 0.
a :- 1 < {b;c}. b. c.
a :- X = {b;c}, X>1. b. c.
{p(1..3)} != 1.
1 < 2. a.
X = 1 :- p(X). p(1..2).
#true. #false :- a.
p(#inf;#sup). q(X) :- p(X), X > 0.
a :- 1 = 1 : b. 
p(f(1..2,a;b)).
{p(X) : X=1..2} :- . 
a(1). b(X) :- a(X), not X = 2. c :- not not 1 < 2.
p(1;2). a(X,Y) :- p(X), p(Y), (X,1) < (Y,2).
p(1;2). a(X) :- p(X), (X+1)*2 < 5.
p(1;2). a(X) :- p(X), |X-3| < 2.
p(1) | p(2). q(|1|) | r.
:- module(x).
a.b.c.
p(1).p(2).
p(X):-X=1.1{a;b}1.
p(X):-X=1.⏎1 {a;b} 1.
a:-1=1.1 {b;c} 1.
p(a..b). q(1+a). r(1/0).
p(-2147483648).
p(1 .. 2 .. 3).
{-a;a}.
#sum{ 1,X : p(X) : X=1..2; -1 : q } = 0.
p(1..2). {q(X) : p(X)} 1 :- . #show q(X) : q(X), not p(X+1). #show.
p((,)).
{not a; b} 1.
a :- #sum+{-1:b;2:c} = 2. b. c.
a :- #max{1:b} < #sup. 
#const a=b. a. p(a). a(a).
#const f=1. p(f(f)). #show f.
a :- not -b, -c. -c.
p(1) :- not p(2;3). p(2).
a:b,c;d. b. c.
a:b|d. b.
#show a:b;c. b. c.
#show p/1 .p(1).
#minimize{X:p(X)}. p(a;1).
p(X) :- X = #sum{1,a;1,b;2}.
#true :- a. #false;b.
p(1..2). a :- #count{X : p(X), X>1; X,X : p(X)} >= 3, 1 #sum{1:p(1)} 1.
#! /usr/bin/env clingo⏎a.
p(X) :- X = 1..3, not q(X+1..5). q(4).
{p(1..3)}. :- not #count{X:p(X)} 2, #sum{X:p(X)} > 2.
e(1,2). e(2,3). r(1). r(Y) :- e(_,Y), #count{X: r(X), e(X,Y)} >= 1.
{a;b}. c :- #min{1:a;2:b} = 2. d :- #max{1:a;2:b} != 1.
p(1..3). q(X;X+1) :- p(X).
p(1..2). {q(X,1..2)} = 1 :- p(X).
p(1..2). q(X) : p(X) :- #true.
q(1..2) ; r.
#show p(1..2). #show (a;b).
a :- "a" < b, b < f(a), 1 < a, (1,2) > f(1), () < a.
:~ . [1]
#minimize{1}. 
a :- #count{1} = 1. b :- #count{1;2:} = 2.
p(X) :- (X;X+1) = 2.
a :- 1..2 = 2..3.
#const t = (1,a). p(t). #const s="x". q(s).
#const n=-1. p(-n).
-a :- not a. a :- not -a.
p(-(a)). q(-(1,2)). r(-"a").
a :- ~1 = -2. b :- ~ (1) = -2.
#const k=1. b :- ~k = -2.
#const k=1. a :- ~k = 5. n(1). b :- n(X), ~(X+1) = 7. c :- n(X), ~(X+1) < 0.
p(X,Y) :- 1 <= X < Y <= 3.
p(1..2). {q(1..2)}. not q(X) : p(X).
p(1..3). s(S) :- S = #sum{X:p(X)}, S > 0. t(X) :- p(X), X = #max{Y:p(Y),Y<3}.
{p(1..3)}. q(N) :- N = #count{X:p(X)}, N>1. :- not q(_).
d(1..2). {p(X,Y):d(Y)} = 1 :- d(X). :- d(Y), #count{X:p(X,Y)} != 1.
e(1,2;2,1). {h(X,Y)} :- e(X,Y). r(Y) :- h(1,Y). r(Y) :- r(X), h(X,Y). :- e(X,_), not r(X).
o(a,b,60). o(b,c,30). o(a,c,30). c(X,Y) :- o(X,_,_), o(_,Y,_), X!=Y, #sum{S:o(X,Y,S); S,Z:c(X,Z),o(Z,Y,S)} > 50.
p(a;b;c). n(X,Y) :- p(X), p(Y), X<Y, #false : p(Z), X<Z, Z<Y.
p(a;b;c). i(X,N) :- p(X), N = #count{Y:p(Y),Y<X}.
#show "hello". #show 1+2. #show -a. #show f(X) : X=1..2.
p(1). #show p(X) : p(X). #show p/1.
{a;b}. :~ a. [1,x] :~ b. [1,x] :- not a.
{a;b}. #minimize{-1@1:a; -1@1:b}.
{a}. #maximize{1@X:a, X=1..2}.
p((1..2,a)). q(X) :- p((X,_)).
p(f(1)). q(X) :- p(Y), Y = f(X).
p(1). q :- not p(f(_)).
t(0..2). h(0). h(T+1) :- h(T), t(T+1). g(T-1) :- h(T).
p(1). q(X) :- p(X-1). r(X) :- p(-X). s(X) :- p(X*2).
a :- 1 {not b; not not c; 1<2} 2.
1 {a;b}. 1 <= {c} <= 1. {d} > 0. 0 = {e}.
#min{1:a;2:b} = 2.
#max{X:p(X):X=1..3} <= 2.
a;b;c. a :- b. b :- a.
-p(X) :- not p(X), X=1..2. p(1).
p(1..0). q :- p(_). r(X) :- X=3..1.
p(5\0). p(0** -1). p(|a|). q.
p(1,2). q(X) :- p(X,X+1). r(X) :- p(X+1,X).
#const a=1. #const b=a+1. p(a..b). #show p(b).
a :- #count{X:p(X)} = 0, #min{X:p(X)} = #sup, #max{X:p(X)} = #inf.
v(1..2). a(X) | b(X) :- v(X). v :- a(1).
p(v). q(X) :- p(X), X = v. r :- v = v; v < w.
neg :- not a. b :- neg.
neg(a,b). p(X) :- neg(X,_). q(neg).
not_a. nota. not' :- nota.
name(1,2). a :- name(1,_).
name("x") :- a. a. b(X) :- name(X).
true(a). false(b). c :- true(X).
p(1). q :- p(1) : #true. r :- #true : p(2).
{p(1..2)}. a :- p(X) : p(X), X>1; not p(1).
a :- not not a.
:- 1 < 0. b :- a != b.
p(1) ; p(2) :- not q. #show -p/1. #show.
p(X) :- X = (1;2), X != 1. q((a;b),(c;d)).
p(1..2,1..2). :- p(X,Y), X+Y > 9. #show q(X) : p(X,X).
a. #show a : not b. #defined b/0.
p(-1..1). q(X/2,X\2,X**2,|X|,-X,~X) :- p(X).
