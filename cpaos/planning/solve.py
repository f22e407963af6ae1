"""From a scenario to a certified schedule."""

from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule
from cpaos.planning.certify import certified_schedule
from cpaos.planning.evolving import run_population_method
from cpaos.planning.hybrid import run_hybrid
from cpaos.planning.options import Options
from cpaos.planning.run import Run
from cpaos.problem.actions import actions_of
from cpaos.problem.problem import Problem
from cpaos.runtime.clock import Clock, announcing_compiles
from cpaos.runtime.progress import Progress, silent
from cpaos.runtime.threads import core_count
from cpaos.search.improve.crew import LocalCrew
from cpaos.search.population import UpdateRule


def solve(
    scenario: Scenario,
    *,
    method: str | UpdateRule = "hybrid",
    time_limit_s: float | None = None,
    iterations: int | None = None,
    population: int | None = None,
    patience: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    warm_start: Schedule | None = None,
    progress: Progress = silent,
) -> Schedule:
    """Plan a scenario."""
    options = Options(method, time_limit_s, iterations, population, patience, seed, workers)
    with announcing_compiles(progress):
        run = Run(Problem.of(scenario, progress=progress), Clock(options.limit_s), progress)
        if method == "hybrid":
            run_hybrid(run, options, LocalCrew(run.problem.tables, workers or core_count()))
        else:
            run_population_method(run, options.method_name, options.evolution())
        facts = {
            "method": options.method_name,
            "seed": seed,
            "runtime_s": run.clock.elapsed_s,
            "stages": tuple(run.stages),
        }
        facts |= {"history": run.history, "evaluations": run.evaluations}
        return certified_schedule(scenario, actions_of(run.problem, run.plan), run.upper_bound, progress, **facts)
