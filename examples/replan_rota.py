"""Plan an on-call rota, then plan again after each change. The solver keeps what it has learnt."""

from itertools import combinations

from lmhs import Solver

TEAMS, DAYS = ["red", "green", "blue"], ["Mon", "Tue", "Wed", "Thu", "Fri"]
BURDEN = {"red": [1, 4, 2, 5, 3], "green": [3, 1, 4, 2, 6], "blue": [5, 3, 1, 3, 1]}

solver = Solver()
on_call = {(team, day): solver.new_variable() for team in TEAMS for day in DAYS}
for day in DAYS:
    solver.add_hard([on_call[team, day] for team in TEAMS])
for team in TEAMS:
    for days in combinations(DAYS, 3):  # at most two days each
        solver.add_hard([-on_call[team, day] for day in days])
free = {(team, day): solver.add_soft([-on_call[team, day]], BURDEN[team][DAYS.index(day)]) for team, day in on_call}


def show(title, result):
    rota = [f"{day} {team}" for day in DAYS for team in TEAMS if on_call[team, day] in result.model]
    print(f"{title}: cost {result.cost}: {', '.join(rota)}")


show("first plan", solver.solve())
show("if red were away on Monday", solver.solve(assumptions=[-on_call["red", "Mon"]]))

solver.add_hard([-on_call["green", "Tue"]])
solver.set_weight(free["blue", "Fri"], 9)
show("green is away on Tuesday, and blue minds Friday", solver.solve())
