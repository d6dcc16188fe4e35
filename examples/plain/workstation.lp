% Configuration: a workstation from a catalogue. Parts need and exclude one another, draw on
% shared resources, and are chosen for speed first and price second.

#const budget = 1500.
#const min_memory = 32.
#const use = rendering.

% kind(Kind, least number, greatest number)
kind((board; cpu; supply; case), 1, 1).
kind(memory, 1, 2). kind(disk, 1, 2). kind((gpu; cooler; riser), 0, 1).

% part(Part, Kind, Price)
part(b_mini, board, 110).  part(b_full, board, 190).
part(c_6, cpu, 180).       part(c_12, cpu, 390).    part(c_16, cpu, 560).
part(m_16, memory, 50).    part(m_32, memory, 95).
part(d_sata, disk, 60).    part(d_nvme, disk, 110).
part(g_small, gpu, 260).   part(g_large, gpu, 640).
part(s_450, supply, 55).   part(s_750, supply, 105).
part(k_slim, case, 70).    part(k_tower, case, 95).
part(air, cooler, 35).     part(water, cooler, 120).
part(r_one, riser, 20).
part(P) :- part(P, _, _).

% What a part gives of a resource; a negative amount is what it takes.
gives(s_450, watts, 450). gives(s_750, watts, 750).
gives(c_6, watts, -65). gives(c_12, watts, -120). gives(c_16, watts, -170).
gives(g_small, watts, -160). gives(g_large, watts, -320).
gives(P, watts, -10) :- part(P, (memory; disk; board), _).
gives(b_mini, lanes, 2**4). gives(b_full, lanes, 2**4 + 8).
gives((g_small; g_large), lanes, -16). gives(d_nvme, lanes, -4).
resource(R) :- gives(_, R, _).

size(m_16, 16). size(m_32, 32).
speed(c_6, 6; c_12, 11; c_16, 14; d_nvme, 2).
speed(g_small, 5; g_large, 12) :- use = rendering.
has_graphics(c_6; g_small; g_large).

% Flags of the sizes that a case takes: 1 is a small board, 2 a full one, 4 a long card.
takes(k_slim, 1). takes(k_tower, 1 ? 2 ? 4).
shape(b_mini, 1). shape(b_full, 2). shape(g_large, 4).

needs_one_of(c_12, (air; water)). needs_one_of(c_16, water).
needs_with(g_small, k_slim, r_one).
excludes("the radiator does not fit", water, k_slim).

slot(K, 1..Most) :- kind(K, _, Most).
Least { in(P, I) : part(P, K, _), slot(K, I) } Most :- kind(K, Least, Most).
:- slot(K, I), 2 #count { P : in(P, I), part(P, K, _) }.
% Slots fill from the first, in the order of the parts, so that no build appears twice.
:- in(P, I), I > 1, part(P, K, _), not in(Q, I-1) : part(Q, K, _), Q <= P.
has(P) :- in(P, _).

:- resource(R), #sum { A, P, I : in(P, I), gives(P, R, A) } < 0.
:- not min_memory #sum+ { S, P, I : in(P, I), size(P, S) }.
:- #false : has(P), has_graphics(P).
:- has(K), takes(K, Flags), has(P), shape(P, Flag), Flags & Flag = 0.
:- has(P), needs_one_of(P, _), { has(Q) : needs_one_of(P, Q) } = 0.
:- needs_with(P, Q, R), has(P), has(Q), not has(R).
:- excludes(_, P, Q), has(P), has(Q).
:- #sum { C, P, I : in(P, I), part(P, _, C) } > budget.

dearest(C) :- C = #max { Price : has(P), part(P, _, Price) }, C > #inf.

#maximize { S@2, P : has(P), speed(P, S) }.
#minimize { C@1, P, I : in(P, I), part(P, _, C) }.

#show in/2.
#show dearest/1.
