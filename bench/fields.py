"""Ten programs from as many fields, written the obvious way. The first five have priorities."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from random import Random

from program import Program, exactly, numbers


def settings(size: int, random: Random) -> Program:
    """Configuration: a host's own setting beats its site's, which beats the default."""
    keys, values, sites = 10, 4, size // 50 + 1

    def some_settings(share: float) -> dict[int, int]:
        return {key: random.randrange(values) for key in range(keys) if random.random() < share}

    defaults = some_settings(1)
    of_site = [some_settings(0.4) for _ in range(sites)]
    of_host = [some_settings(0.2) for _ in range(size)]
    site_of = [random.randrange(sites) for _ in range(size)]
    facts = [f"option(k{key},{value})." for key in range(keys) for value in range(values)]
    facts += [f"default(k{key},{value})." for key, value in defaults.items()]
    for site, chosen in enumerate(of_site):
        facts += [f"site_sets(s{site},k{key},{value})." for key, value in chosen.items()]
    expected = set()
    for host, chosen in enumerate(of_host):
        facts.append(f"at(h{host},s{site_of[host]}).")
        facts += [f"host_sets(h{host},k{key},{value})." for key, value in chosen.items()]
        merged = defaults | of_site[site_of[host]] | chosen
        expected |= {f"value(h{host},k{key},{value})" for key, value in merged.items()}
    rules = """
        value(H,K,V) :- [default(H,K)], at(H,_), default(K,V), not neg value(H,K,V).
        value(H,K,V) :- [site(H,K)], at(H,S), site_sets(S,K,V), not neg value(H,K,V).
        value(H,K,V) :- [host(H,K)], host_sets(H,K,V), not neg value(H,K,V).
        neg value(H,K,V) :- value(H,K,W), option(K,V), V != W.
        (default(H,K) < site(H,K)).
        (site(H,K) < host(H,K)).
        #show value/3.
    """
    return Program(facts, rules, exactly(expected))


def tax(size: int, random: Random) -> Program:
    """Tax: exports are exempt, food has the reduced rate, and each invoice adds up its lines."""
    invoices, products = size // 5 + 1, size // 20 + 1
    food = {product for product in range(products) if random.random() < 0.3}
    exports = {invoice for invoice in range(invoices) if random.random() < 0.2}
    facts = [f"invoice(i{invoice})." for invoice in range(invoices)]
    facts += [f"food(p{product})." for product in sorted(food)]
    facts += [f"export(i{invoice})." for invoice in sorted(exports)]
    due = [0] * invoices
    for line in range(size):
        invoice, product = random.randrange(invoices), random.randrange(products)
        amount = random.randint(100, 9999)
        facts.append(f"line({line},i{invoice},p{product},{amount}).")
        if invoice not in exports:
            due[invoice] += amount * (7 if product in food else 19) // 100
    rules = """
        percent(0; 7; 19).
        rate(L,19) :- [standard], line(L,_,_,_), not neg rate(L,19).
        rate(L,7) :- [reduced], line(L,_,P,_), food(P), not neg rate(L,7).
        rate(L,0) :- [exempt], line(L,I,_,_), export(I), not neg rate(L,0).
        neg rate(L,R) :- rate(L,S), percent(R), R != S.
        (standard < reduced).
        (reduced < exempt).
        report(I) :- invoice(I), #sum { A*R/100,L : line(L,I,_,A), rate(L,R) } > 3000.
        #show report/1.
    """
    reported = {f"report(i{invoice})" for invoice in range(invoices) if due[invoice] > 3000}
    return Program(facts, rules, exactly(reported))


def prices(size: int, random: Random) -> Program:
    """Retail: of a product's offers that have begun, the latest sets the price."""
    dates = [(y, m, d) for y in (2023, 2024, 2025) for m in range(1, 13) for d in range(1, 29)]
    facts, expected = [], set()
    for product in range(size):
        offers = [(date, random.randint(100, 999)) for date in random.sample(dates, 8)]
        for at, ((year, month, day), price) in enumerate(offers):
            facts.append(f"offer({8 * product + at},p{product},({year},{month},{day}),{price}).")
        begun = [(date, price) for date, price in offers if date <= (2025, 6, 15)]
        if begun:
            expected.add(f"price(p{product},{max(begun)[1]})")
    rules = """
        today((2025,6,15)).
        price(P,C) :- [o(I)], offer(I,P,D,C), today(T), D <= T, not neg price(P,C).
        neg price(P,C) :- price(P,B), offer(_,P,_,C), B != C.
        (o(I) < o(J)) :- offer(I,P,D,_), offer(J,P,E,_), D < E.
        #show price/2.
    """
    return Program(facts, rules, exactly(expected))


def valves(size: int, random: Random) -> Program:
    """Reasoning about actions: fifty valves stay as they are, unless they are opened or shut."""
    facts, expected = [f"step(0..{size - 1})."], set()
    for valve in range(50):
        facts.append(f"-open(v{valve},0).")
        last_action = "shuts"
        for step in range(size):
            if random.random() < 0.1:
                last_action = random.choice(("opens", "shuts"))
                facts.append(f"{last_action}(v{valve},{step}).")
            if last_action == "opens":
                expected.add(f"open(v{valve},{step + 1})")
    rules = """
        open(V,T+1) :- [stays(V,T)], open(V,T), step(T), not neg open(V,T+1).
        neg open(V,T+1) :- [stays(V,T)], neg open(V,T), step(T), not open(V,T+1).
        open(V,T+1) :- [acts(V,T)], opens(V,T), not neg open(V,T+1).
        neg open(V,T+1) :- [acts(V,T)], shuts(V,T), not open(V,T+1).
        (stays(V,T) < acts(V,T)).
        #show open/2.
    """
    return Program(facts, rules, exactly(expected))


def housing(size: int, random: Random) -> Program:
    """Allocation: down the waiting list, each takes the first of three wishes that is free."""
    facts: list[str] = []
    tenants: dict[int, int] = {}
    for person in range(size):
        wishes = random.sample(range(size), 3)
        facts += [f"wants({person},{rank},f{flat})." for rank, flat in enumerate(wishes, 1)]
        free = [flat for flat in wishes if flat not in tenants]
        if free:
            tenants[free[0]] = person
    rules = """
        gets(P,F) :- [wish(P,R)], wants(P,R,F), not neg gets(P,F).
        neg gets(P,F) :- gets(P,G), wants(P,_,F), F != G.
        neg gets(P,F) :- gets(Q,F), wants(P,_,F), P != Q.
        (wish(P,R+1) < wish(P,R)) :- wants(P,R,_), wants(P,R+1,_).
        (wish(P+1,1) < wish(P,3)) :- wants(P,3,_), wants(P+1,1,_).
        #show gets/2.
    """
    expected = {f"gets({person},f{flat})" for flat, person in tenants.items()}
    return Program(facts, rules, exactly(expected))


def roster(size: int, random: Random) -> Program:
    """Scheduling: two weeks of three shifts, for wards of six nurses with a day of leave each."""
    days, shifts, night = range(1, 15), (1, 2, 3), 3
    leave = [day for _ in range(size) for day in random.sample(days, 6)]

    def is_right(answer: set[str]) -> bool:
        works = {(nurse, day): shift for nurse, day, shift in numbers(answer)}
        staffed = Counter((nurse // 6, day, shift) for (nurse, day), shift in works.items())
        load = Counter(nurse for nurse, _ in works)
        rests_after_nights = all(
            works.get((nurse, day + 1), night) == night
            for (nurse, day), shift in works.items()
            if shift == night
        )
        return (
            len(works) == len(answer)
            and staffed == {(w, d, s): 1 for w in range(size) for d in days for s in shifts}
            and max(load.values()) <= 9
            and not any(day_off in works for day_off in enumerate(leave))
            and rests_after_nights
        )

    facts = [f"nurse(n{n},w{n // 6}). leave(n{n},{day})." for n, day in enumerate(leave)]
    rules = """
        day(1..14). shift(1..3).
        ward(W) :- nurse(_,W).
        1 { works(N,D,S) : nurse(N,W) } 1 :- ward(W), day(D), shift(S).
        :- works(N,D,S), works(N,D,T), S != T.
        :- works(N,D,_), leave(N,D).
        :- works(N,D,3), works(N,D+1,S), S != 3.
        :- nurse(N,_), #count { D : works(N,D,_) } > 9.
        #show works/3.
    """
    return Program(facts, rules, is_right)


def diagnosis(size: int, random: Random) -> Program:
    """Diagnosis: for each board of forty NAND gates, a broken one that explains its outputs."""
    pins, gates = range(8), range(8, 48)
    wiring = {gate: random.sample(range(max(0, gate - 12), gate), 2) for gate in gates}
    outputs = gates[-8:]

    def simulate(inputs: list[int], broken: int | None) -> list[int]:
        levels = inputs[:]
        for gate, (left, right) in wiring.items():
            both = levels[left] & levels[right]
            levels.append(both if gate == broken else 1 - both)
        return [levels[gate] for gate in outputs]

    applied = [[random.randrange(2) for _ in pins] for _ in range(size)]
    measured = [simulate(inputs, random.choice(gates)) for inputs in applied]

    def is_right(answer: set[str]) -> bool:
        broken = {board: gate for board, gate in numbers(answer)}
        simulated = [simulate(applied[board], broken.get(board)) for board in range(size)]
        return len(broken) == len(answer) and simulated == measured

    facts = [f"nand({gate},{left},{right})." for gate, (left, right) in wiring.items()]
    for board in range(size):
        facts.append(f"board(b{board}).")
        facts += [f"level(b{board},{pin},{applied[board][pin]})." for pin in pins]
        readings = zip(outputs, measured[board], strict=True)
        facts += [f"measured(b{board},{gate},{level})." for gate, level in readings]
    rules = """
        { broken(B,G) : nand(G,_,_) } 1 :- board(B).
        level(B,G,1-X*Y) :- nand(G,I,J), level(B,I,X), level(B,J,Y), not broken(B,G).
        level(B,G,X*Y) :- nand(G,I,J), level(B,I,X), level(B,J,Y), broken(B,G).
        :- measured(B,G,X), not level(B,G,X).
        #show broken/2.
    """
    return Program(facts, rules, is_right)


def routing(size: int, random: Random) -> Program:
    """Routing: the time from the nearest depot to each junction within an hour of one."""
    depots = random.sample(range(size), size // 100 + 1)
    roads = [
        [((start + random.randint(-30, 30)) % size, random.randint(3, 15)) for _ in range(3)]
        for start in range(size)
    ]
    fastest: dict[int, int] = {}
    queue = sorted((0, depot) for depot in depots)
    while queue:
        time, junction = heapq.heappop(queue)
        if junction not in fastest and time <= 60:
            fastest[junction] = time
            for end, minutes in roads[junction]:
                heapq.heappush(queue, (time + minutes, end))

    facts = [f"depot({depot})." for depot in depots]
    for start, leaving in enumerate(roads):
        facts += [f"road({start},{end},{minutes})." for end, minutes in leaving]
    rules = """
        arrives(X,0) :- depot(X).
        arrives(Y,T+M) :- arrives(X,T), road(X,Y,M), T+M <= 60.
        late(X,T) :- arrives(X,T), arrives(X,S), S < T.
        fastest(X,T) :- arrives(X,T), not late(X,T).
        #show fastest/2.
    """
    expected = {f"fastest({junction},{time})" for junction, time in fastest.items()}
    return Program(facts, rules, exactly(expected))


def projects(size: int, random: Random) -> Program:
    """Project planning: when each of thirty tasks ends, if it starts once those it needs end."""
    facts = []
    ends: list[int] = []
    for task in range(30 * size):
        earlier = range(task - task % 30, task)
        needed = random.sample(earlier, min(3, len(earlier)))
        days = random.randint(1, 9)
        facts.append(f"takes(t{task},{days}).")
        facts += [f"needs(t{task},t{other})." for other in needed]
        ends.append(days + max((ends[other] for other in needed), default=0))
    rules = """
        not_before(T,D) :- takes(T,D).
        not_before(T,E+D) :- needs(T,P), not_before(P,E), takes(T,D).
        ends(T,M) :- takes(T,_), M = #max { E : not_before(T,E) }.
        #show ends/2.
    """
    return Program(facts, rules, exactly({f"ends(t{at},{end})" for at, end in enumerate(ends)}))


def holdings(size: int, random: Random) -> Program:
    """Finance: a company controls another if it and those it controls own more than half."""
    facts, expected = [], set()
    controllers: list[set[int]] = []
    for company in range(size):
        older = range(company - company % 40, company)
        owners = random.sample(older, min(3, len(older)))
        shares = random.choice(((60, 25, 15), (40, 35, 25), (45, 30, 10)))
        votes: dict[int, int] = defaultdict(int)
        for owner, share in zip(owners, shares, strict=False):
            facts.append(f"owns(c{owner},c{company},{share}).")
            for voter in controllers[owner] | {owner}:
                votes[voter] += share
        controllers.append({voter for voter, share in votes.items() if share > 50})
        expected |= {f"controls(c{voter},c{company})" for voter in controllers[company]}
    rules = """
        votes(X,X,Y,S) :- owns(X,Y,S).
        votes(X,Z,Y,S) :- controls(X,Z), owns(Z,Y,S).
        controls(X,Y) :- votes(X,_,Y,_), #sum { S,Z : votes(X,Z,Y,S) } > 50.
        #show controls/2.
    """
    return Program(facts, rules, exactly(expected))
