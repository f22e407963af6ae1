"""One run of CP-SAT, whose solutions are handled in the caller's thread while it goes on."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from threading import Event

from ortools.sat.python import cp_model

from cpaos.proof import sat
from cpaos.runtime.clock import Clock
from cpaos.runtime.threads import core_count

Solution = Sequence[int]
"""The value of each variable, by its index."""

_POLL_S = 0.02
_HINT_SHARE = 0.5
_LONGEST_HINT_S = 10.0
# Presolve and probing take longer than most proofs, and the newer propagator crawls along a battery's long chain.
_AS_BUILT = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "new_linear_propagation": False,
}
# The neighbourhood search runs presolve, which is known to overflow on weights as large as ours.
_SOUND = {"use_lns": False}
_PROVERS = 3
"""CP-SAT's first three strategies: with an LP, by cores, and without an LP. Each is the quickest on some problems."""


def run(
    model: cp_model.CpModel,
    clock: Clock,
    seed: int,
    goes_on: Callable[[Sequence[Solution]], bool],
    on_bound: Callable[[float], None],
) -> sat.Status:
    """Maximise until `goes_on` refuses the latest solutions. Ctrl-C is raised once all that was found is reported."""
    solutions: SimpleQueue[Solution] = SimpleQueue()
    stop = Event()

    def hand_over() -> None:
        if (latest := [solutions.get() for _ in range(solutions.qsize())]) and not goes_on(latest):
            stop.set()

    with ThreadPoolExecutor(1, "exact") as thread:
        search = thread.submit(_solve, model, clock, seed, solutions.put, stop)
        try:
            while wait([search], _POLL_S).not_done:
                hand_over()
        finally:
            stop.set()
            outcome = search.result()
            hand_over()
            if outcome.has_solution:
                on_bound(outcome.solver.best_objective_bound)
    return outcome.status


def _solve(
    model: cp_model.CpModel, clock: Clock, seed: int, on_solution: Callable[[Solution], None], stop: Event
) -> sat.Outcome:
    workers = min(max(core_count(), _PROVERS), 8)
    return sat.solve(
        model,
        time_limit_s=clock.left_s,
        workers=workers,
        seed=seed,
        on_solution=lambda found: on_solution(list(found.response_proto.solution)),
        should_stop=stop.is_set,
        parameters=_AS_BUILT | _SOUND | {"num_full_subsolvers": workers},
    )


def hint_fully(model: cp_model.CpModel, decisions: Sequence[tuple[cp_model.IntVar, int]], clock: Clock) -> bool:
    """Hint at some decisions, and at all that follows from them. False if that could not be worked out."""
    model.clear_hints()  # type: ignore[no-untyped-call]
    for variable, value in decisions:
        model.add_hint(variable, value)
    fixed = {"fix_variables_to_their_hinted_value": True, "linearization_level": 0}
    limit_s = min(_HINT_SHARE * clock.left_s, _LONGEST_HINT_S)
    outcome = sat.solve(model, time_limit_s=limit_s, workers=1, parameters=_AS_BUILT | _SOUND | fixed)
    if outcome.has_solution:
        solution = list(outcome.solver.response_proto.solution)
        model.clear_hints()  # type: ignore[no-untyped-call]
        model.proto.solution_hint.vars.extend(range(len(solution)))
        model.proto.solution_hint.values.extend(solution)
    return outcome.has_solution
