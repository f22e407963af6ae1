"""The default method: allocate, improve, bound, and where the problem allows it, close the gap."""

from cpaos.planning.evolving import allocate_first
from cpaos.planning.options import Options
from cpaos.planning.run import Run
from cpaos.search.improve.crew import Crew
from cpaos.search.improve.rounds import Effort, improve


def run_hybrid(run: Run, options: Options, crew: Crew) -> None:
    """Each stage is skipped once the profit has met the bound."""
    allocate_first(run, options.seed, options.population, options.iterations is None)
    search(run, "search", crew, Effort(run.clock.share(1), options.iterations, options.seed))


def search(run: Run, name: str, crew: Crew, effort: Effort) -> None:
    """Improve the run's plan."""
    if run.is_optimal or effort.clock.expired or effort.steps == 0:
        return
    steps_before = run.last_iteration
    with run.stage(name):
        for latest in improve(run.problem.tables, run.plan, crew, effort):
            if run.offer(latest.best) or latest.done == 1:
                run.note(steps_before + latest.steps)
            run.progress(name, latest.done)
            if run.is_optimal:
                break
