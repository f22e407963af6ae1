"""Start from an earlier schedule, and never return less than it earns."""

from cpaos.model.errors import warn
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action, Schedule
from cpaos.planning.certify import profit_of
from cpaos.planning.run import Run
from cpaos.problem.actions import fitted_plan
from cpaos.proof.verifier.verify import verify


def flyable_actions(earlier: Schedule, scenario: Scenario) -> tuple[Action, ...]:
    """The earlier schedule's actions if they are valid in this scenario as they stand; else none."""
    verdict = verify(Schedule(profit=profit_of(scenario, earlier.actions), actions=earlier.actions, scenario=scenario))
    if not verdict.valid:
        warn(f"the warm start is not valid in this scenario ({verdict.violations[0].message}); what still fits is used")
    return earlier.actions if verdict.valid else ()


def start_from(run: Run, earlier: Schedule) -> None:
    """Give the run as much of the earlier schedule as fits."""
    with run.stage("warm start"):
        run.offer(fitted_plan(run.problem, earlier.actions))
