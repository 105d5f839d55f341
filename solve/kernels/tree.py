"""Depth-first branch and bound over assignments.

The bound at a node is the cost so far plus that of disjoint inconsistent sets of clauses, found by
trying out unit propagation on hard and soft clauses alike, and then both values of each variable.
"""

from lmhs.lcnf.compiled import Flags, Int32s, Int64s, Struct, entry, kernel
from lmhs.solve.kernels.index import Index, Trail, clause_at, clauses_of, make_true, slot

HARD = 1 << 62
NO_CLAUSE = -1


class Tree(Struct):
    index: Index
    weight: Int64s  # by clause, or HARD
    open_count: Int32s  # literals that are not false
    trail: Trail  # the branch, then what the bound tries out
    exhausted: Flags  # by depth: the other value has had its turn
    cost_at: Int64s  # by depth
    finished: bool
    best_cost: int
    best_values: Flags
    models: int

    left: Int64s  # by clause: weight that no inconsistent set has used
    units: Int32s
    unit_count: int
    unit_of: Int32s  # by slot: 1 + a unit clause with weight left, and through `next_unit` the others
    next_unit: Int32s
    reason: Int32s  # by variable
    members: Int32s
    member_count: int
    member_at: Int64s
    stamp: int
    score: Int64s  # by slot


@kernel
def is_free(tree: Tree, literal: int) -> bool:
    return not (tree.trail.is_true[slot(literal)] or tree.trail.is_true[slot(-literal)])


@kernel
def open_literal(tree: Tree, clause: int) -> int:
    """A literal that is not false, or 0."""
    for literal in clause_at(tree.index, clause):
        if not tree.trail.is_true[slot(-literal)]:
            return int(literal)
    return 0


@kernel
def undo(tree: Tree, size: int, counted: int) -> None:
    """Shorten the trail. Only its first `counted` literals have been taken from the open counts."""
    trail = tree.trail
    for place in range(size, trail.size):
        trail.is_true[slot(trail.literals[place])] = False
        if place < counted:
            for clause in clauses_of(tree.index, -trail.literals[place]):
                tree.open_count[clause] += 1
    trail.size = size


@kernel
def branch(tree: Tree, literal: int, exhausted: bool) -> None:
    depth = tree.trail.size
    cost = tree.cost_at[depth]
    make_true(tree.trail, literal)
    for clause in clauses_of(tree.index, -literal):
        tree.open_count[clause] -= 1
        if tree.open_count[clause] == 0:
            cost = min(HARD, min(cost, HARD - 1) + tree.weight[clause])
    tree.exhausted[depth], tree.cost_at[depth + 1] = exhausted, cost


@kernel
def survey(tree: Tree) -> int:
    """Collect the unit clauses, and return the literal to branch on: 0 if all clauses are decided."""
    for place in range(len(tree.score)):
        tree.score[place] = tree.unit_of[place] = 0
    tree.unit_count, forced, slack = 0, 0, tree.best_cost - tree.cost_at[tree.trail.size]
    tree.trail.ticks += len(tree.index.literals)
    for clause in range(len(tree.weight)):
        literals, count = clause_at(tree.index, clause), tree.open_count[clause]
        undecided = count > 0
        for literal in literals:
            undecided &= not tree.trail.is_true[slot(literal)]
        tree.left[clause] = tree.weight[clause] * undecided
        if not undecided:
            continue
        for literal in literals:
            tree.score[slot(literal)] += 4 if count == 2 else 1
        if count == 1:
            literal = open_literal(tree, clause)
            tree.units[tree.unit_count] = clause
            tree.unit_count += 1
            tree.next_unit[clause], tree.unit_of[slot(literal)] = tree.unit_of[slot(literal)], clause + 1
            if tree.weight[clause] >= slack:
                forced = literal
    best, best_score = 0, 0
    for variable in range(1, len(tree.reason)):
        on, off = tree.score[slot(variable)], tree.score[slot(-variable)]
        if is_free(tree, variable) and on * off + on + off > best_score:
            best, best_score = variable if on >= off else -variable, on * off + on + off
    return forced or best


@kernel
def cancel_opposite_units(tree: Tree) -> int:
    """The smallest inconsistent sets come first."""
    gain = 0
    for variable in range(1, len(tree.reason)):
        on, off = tree.unit_of[slot(variable)] - 1, tree.unit_of[slot(-variable)] - 1
        while on != NO_CLAUSE and off != NO_CLAUSE:
            least = min(tree.left[on], tree.left[off])
            if least == HARD:
                return HARD
            gain += least
            use(tree, on, least)
            use(tree, off, least)
            on = on if tree.left[on] else tree.next_unit[on] - 1
            off = off if tree.left[off] else tree.next_unit[off] - 1
    return gain


@kernel
def use(tree: Tree, clause: int, weight: int) -> None:
    if tree.left[clause] != HARD:
        tree.left[clause] -= weight


@kernel
def try_literal(tree: Tree, literal: int, reason: int, depth: int) -> bool:
    """Propagate. At a conflict, add its clauses to the members, undo this try and return False."""
    trail = tree.trail
    start = done = trail.size
    make_true(trail, literal)
    tree.reason[abs(literal)] = reason
    conflict = NO_CLAUSE
    while done < trail.size and conflict == NO_CLAUSE:
        clauses = clauses_of(tree.index, -trail.literals[done])
        trail.ticks += len(clauses)
        for clause in clauses:
            tree.open_count[clause] -= 1
            if tree.open_count[clause] <= 1 and tree.left[clause] and conflict == NO_CLAUSE:
                implied = open_literal(tree, clause)
                if implied == 0:
                    conflict = clause
                elif is_free(tree, implied):
                    make_true(trail, implied)
                    tree.reason[abs(implied)] = clause
        done += 1
    if conflict != NO_CLAUSE:
        gather(tree, conflict, depth)
        undo(tree, start, done)
    return conflict == NO_CLAUSE


@kernel
def gather(tree: Tree, conflict: int, depth: int) -> None:
    """Add the conflict and the reasons behind it. The branch's own literals have none."""
    for literal in tree.trail.literals[0:depth]:
        tree.reason[abs(literal)] = NO_CLAUSE
    tree.stamp += 1
    done = tree.member_count
    tree.members[done], tree.member_at[conflict] = conflict, tree.stamp
    tree.member_count += 1
    while done < tree.member_count:
        for literal in clause_at(tree.index, tree.members[done]):
            reason = tree.reason[abs(literal)]
            if reason != NO_CLAUSE and tree.member_at[reason] != tree.stamp:
                tree.members[tree.member_count], tree.member_at[reason] = reason, tree.stamp
                tree.member_count += 1
        done += 1


@kernel
def spend_members(tree: Tree) -> int:
    least = HARD
    for clause in tree.members[0 : tree.member_count]:
        least = min(least, tree.left[clause])
    tree.stamp += 1
    for clause in tree.members[0 : tree.member_count]:
        if tree.member_at[clause] != tree.stamp:  # both tries of a variable may name it
            tree.member_at[clause] = tree.stamp
            use(tree, clause, least)
    return least


@kernel
def units_conflict(tree: Tree, depth: int) -> bool:
    tree.member_count = 0
    for clause in tree.units[0 : tree.unit_count]:
        if tree.left[clause]:
            literal = open_literal(tree, clause)
            if is_free(tree, literal) and not try_literal(tree, literal, clause, depth):
                return True
    return False


@kernel
def fails_both_ways(tree: Tree, variable: int, depth: int) -> bool:
    size, tree.member_count = tree.trail.size, 0
    for literal in (variable, -variable):
        if not is_free(tree, literal) or try_literal(tree, literal, NO_CLAUSE, depth):
            undo(tree, size, tree.trail.size)
            return False
    return True


@kernel
def is_bounded(tree: Tree) -> bool:
    """Tell whether no assignment below this node beats the best."""
    depth = tree.trail.size
    slack = tree.best_cost - tree.cost_at[depth] - cancel_opposite_units(tree)
    variable = 1
    while slack > 0 and variable < len(tree.reason):
        if not units_conflict(tree, depth):
            while variable < len(tree.reason) and not fails_both_ways(tree, variable, depth):
                variable += 1
        if variable < len(tree.reason):
            slack -= spend_members(tree)
        undo(tree, depth, tree.trail.size)
    return bool(slack <= 0)


@kernel
def next_branch(tree: Tree) -> None:
    trail = tree.trail
    while trail.size:
        literal, exhausted = trail.literals[trail.size - 1], tree.exhausted[trail.size - 1]
        undo(tree, trail.size - 1, trail.size)
        if not exhausted:
            branch(tree, -literal, True)
            return
    tree.finished = True


@entry
def explore(tree: Tree, ticks: int) -> None:
    trail = tree.trail
    limit = trail.ticks + ticks
    while trail.ticks < limit and not tree.finished:
        if tree.cost_at[trail.size] >= tree.best_cost:
            next_branch(tree)
        elif (literal := survey(tree)) == 0:
            tree.best_cost = tree.cost_at[trail.size]
            tree.models += 1
            for variable in range(1, len(tree.best_values)):
                tree.best_values[variable] = trail.is_true[slot(variable)]
        elif is_bounded(tree):
            next_branch(tree)
        else:
            branch(tree, literal, False)
