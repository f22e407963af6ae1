"""`hybrid` beside simpler ways, each with the same time on the same windows."""

import numpy as np

import cpaos
from cpaos.planning.certify import certified_schedule
from cpaos.problem.actions import actions_of
from cpaos.problem.journal import forget
from cpaos.problem.plan import Plan, load_plan, plan_of
from cpaos.problem.problem import Problem
from cpaos.problem.tables import NONE
from cpaos.proof.exact.size import refuse_if_too_large
from cpaos.proof.exact.solve import solve_exactly
from cpaos.runtime.arrays import Ints
from cpaos.runtime.clock import Clock
from cpaos.runtime.compiled import kernel
from cpaos.runtime.reference import by_reference
from cpaos.search.improve.recreate import add_to_pool, recreate
from cpaos.search.improve.state import Search, new_search
from tools.benchmarks.harness import Bench, reference

_LIMIT_S = 10


def compare(bench: Bench) -> None:
    scenarios = [
        reference("small-040"),
        cpaos.generate_paper(150),
        *map(reference, ("paper-1000", "tight-1000", "dense-4000")),
    ]
    for scenario in scenarios:
        problem = Problem.of(scenario)
        for method in ("hybrid", "isca-mr"):
            profit = bench.solve(scenario, method=method, time_limit_s=_LIMIT_S).profit
            bench.figure(f"{scenario.name}: {method}", profit)
        bench.figure(f"{scenario.name}: priority-first greedy", _certified(bench, problem, _greedy(problem)))
        try:
            bench.figure(f"{scenario.name}: plain CP-SAT", _certified(bench, problem, _plain_cp_sat(problem)))
        except cpaos.InputError:
            print(f"  {scenario.name}: plain CP-SAT: too large for the model")


def _certified(bench: Bench, problem: Problem, plan: Plan) -> float:
    return bench.checked(certified_schedule(problem.scenario, actions_of(problem, plan), None)).profit


def _plain_cp_sat(problem: Problem) -> Plan:
    """The exact model without a hint."""
    refuse_if_too_large(problem)
    plans = [Plan.empty(problem.tables)]
    solve_exactly(problem, plans[0], Clock(_LIMIT_S), 1, plans.append, lambda _: None)
    return plans[-1]


def _greedy(problem: Problem) -> Plan:
    """Highest priority first, each where it takes the least time. Ties are broken anew until the time is up."""
    tables, rng, clock = problem.tables, np.random.default_rng(1), Clock(_LIMIT_S)
    search, best = new_search(tables), Plan.empty(tables)
    search.owns_lane[:] = True
    search.line.usage["price_per_imaging_s"] = search.line.usage["price_per_slewing_s"] = 1e-6
    while not clock.expired:
        load_plan(search.line, Plan.empty(tables))
        _insert_in_order(search, np.lexsort((rng.random(len(tables.targets)), -tables.targets["priority"])))
        best = max(best, plan_of(search.line), key=lambda plan: plan.profit(tables))
    return best


@kernel
def _insert_in_order(search: Search, tasks: Ints) -> None:
    search = by_reference(search)
    tables = search.line.tables
    for task in tasks:
        for option in range(tables.first_option[task], tables.first_option[task + 1]):
            if search.line.members[task].window == NONE:
                add_to_pool(search, tables.options[option], True)
                recreate(search, NONE)
                forget(search.line)
