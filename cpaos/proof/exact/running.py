"""One run of CP-SAT, whose solutions are handled in the caller's thread while it goes on."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue

from ortools.sat.python import cp_model

from cpaos.proof import sat
from cpaos.runtime.clock import Clock

_POLL_S = 0.05
_HINT_SHARE = 0.3
_LONGEST_HINT_S = 10.0
_PARAMETERS: dict[str, bool | int | float] = {}


def run(
    model: cp_model.CpModel,
    clock: Clock,
    seed: int,
    goes_on: Callable[[Sequence[int]], bool],
    on_bound: Callable[[float], None],
) -> sat.Status:
    """Maximise until `goes_on` refuses a solution. Ctrl-C is raised only once all that was found is reported."""
    solutions: SimpleQueue[list[int] | None] = SimpleQueue()
    stop = threading.Event()

    def solve() -> sat.Outcome:
        try:
            return sat.solve(
                model,
                time_limit_s=clock.left_s,
                seed=seed,
                on_solution=lambda found: solutions.put(list(found.response_proto.solution)),
                should_stop=stop.is_set,
                parameters=_PARAMETERS,
            )
        finally:
            solutions.put(None)

    def handle(solution: list[int] | None) -> bool:
        if solution is not None and not goes_on(solution):
            stop.set()
        return solution is not None

    with ThreadPoolExecutor(1, "exact") as thread:
        search = thread.submit(solve)
        try:
            while True:
                try:
                    if not handle(solutions.get(timeout=_POLL_S)):
                        break
                except Empty:
                    pass
        finally:
            stop.set()
            outcome = search.result()
            while not solutions.empty():
                handle(solutions.get())
            if outcome.has_solution:
                on_bound(outcome.solver.best_objective_bound)
    return outcome.status


def hint_fully(model: cp_model.CpModel, decisions: Sequence[tuple[cp_model.IntVar, int]], clock: Clock) -> bool:
    """Hint at some decisions, and at all that follows from them. False if that could not be worked out."""
    model.clear_hints()  # type: ignore[no-untyped-call]
    for variable, value in decisions:
        model.add_hint(variable, value)
    fixed = {"fix_variables_to_their_hinted_value": True, "stop_after_first_solution": True}
    limit_s = min(_HINT_SHARE * clock.left_s, _LONGEST_HINT_S)
    outcome = sat.solve(model, time_limit_s=limit_s, workers=1, parameters=fixed)
    if outcome.has_solution:
        solution = list(outcome.solver.response_proto.solution)
        model.clear_hints()  # type: ignore[no-untyped-call]
        model.proto.solution_hint.vars.extend(range(len(solution)))
        model.proto.solution_hint.values.extend(solution)
    return outcome.has_solution
