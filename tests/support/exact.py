"""Run the exact solver on its own, without the heuristics that would find the answer for it."""

from cpaos.planning.certify import certified_schedule
from cpaos.problem.actions import actions_of
from cpaos.problem.plan import Plan
from cpaos.problem.problem import Problem
from cpaos.proof.exact.solve import solve_exactly
from cpaos.runtime.clock import Clock


def exact_steps(problem, limit_s=60.0, **options):
    """Every plan that the solver goes through from the empty one, and every bound."""
    plans, bounds = [Plan.empty(problem.tables)], []
    solve_exactly(problem, plans[0], Clock(limit_s), 1, plans.append, bounds.append, **options)
    return plans, bounds


def exact_schedule(scenario):
    """The last plan, certified, with the last bound."""
    problem = Problem.of(scenario)
    plans, bounds = exact_steps(problem)
    return certified_schedule(scenario, actions_of(problem, plans[-1]), bounds[-1])
