"""The part of an orbit's merging DAG that a plan uses, and its picture."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpaos.access.curves import time_and_roll
from cpaos.model.schedule import Action
from cpaos.model.task import Task
from cpaos.problem.actions import window_of
from cpaos.problem.merging import merging_graph
from cpaos.problem.problem import Problem

_PANELS = 2
_VERTEX_PT = 12.5
_BAND = "#b9dcf2"
_TAKEN = {"color": "black", "linewidth": 1.5, "linestyle": "-"}
_NOT_TAKEN = {"color": "0.4", "linewidth": 0.8, "linestyle": ":"}


class Vertex(NamedTuple):
    """A task in the window in which it is imaged."""

    task: Task
    first_s: float
    last_s: float
    roll_deg: float
    """At the earliest start."""


class OrbitDag(NamedTuple):
    """Vertices are numbered from 1 by earliest start. A strip is a path."""

    vertices: dict[int, Vertex]
    edges: list[tuple[int, int]]
    strips: list[list[int]]

    @classmethod
    def of(cls, problem: Problem, strips: list[Action]) -> "OrbitDag":
        """The DAG over the tasks of one orbit's actions."""
        tables, satellite = problem.tables, problem.satellite_rows[strips[0].satellite]
        paths = [[window_of(problem, satellite, task) for task in strip.tasks] for strip in strips]
        numbers = {row: number for number, row in enumerate(sorted(row for path in paths for row in path), 1)}
        graph = merging_graph(tables, range(min(numbers), max(numbers) + 1)).subgraph(numbers)
        vertices = {}
        for row, number in numbers.items():
            window = tables.windows[row]
            roll_deg = time_and_roll(window, tables.pieces, window.high_tilt)[1]
            vertices[number] = Vertex(problem.scenario.tasks[window.task], window.first_s, window.last_s, roll_deg)
        edges = sorted((numbers[source], numbers[target]) for source, target in graph.edges)
        return cls(vertices, edges, [sorted(numbers[row] for row in path) for path in paths])


def draw_dag(figure: Figure, dag: OrbitDag) -> None:
    """Vertices in their order from left to right, at the height of their roll, over two panels."""
    for axes, numbers in zip(figure.subplots(_PANELS, 1), np.array_split(list(dag.vertices), _PANELS), strict=True):
        places = {number: (number, vertex.roll_deg) for number, vertex in dag.vertices.items()}
        _draw_panel(axes, dag, places)
        if len(numbers):
            axes.set_xlim(numbers[0] - 0.5, numbers[-1] + 0.5)
            ticks = numbers[::3]
            axes.set_xticks(ticks, [f"{dag.vertices[number].first_s:.0f}" for number in ticks])
        axes.set(xlabel="Earliest start (s); the vertices are evenly spaced", ylabel="Roll (°)")
    vertex = Line2D([], [], marker="o", markersize=9, markerfacecolor="white", color="black", linestyle="")
    band = Line2D([], [], color=_BAND, linewidth=11, solid_capstyle="round")
    handles = [vertex, band, Line2D([], [], **_TAKEN), Line2D([], [], **_NOT_TAKEN)]  # type: ignore[arg-type]
    figure.legend(handles, ["task", "strip", "edge in a strip", "other edge"], loc="outside upper center", ncols=4)


def _draw_panel(axes: Axes, dag: OrbitDag, places: dict[int, tuple[int, float]]) -> None:
    taken = {edge for strip in dag.strips for edge in pairwise(strip)}
    for strip in dag.strips:
        xs, ys = zip(*(places[number] for number in strip), strict=True)
        axes.plot(xs, ys, "o-", color=_BAND, linewidth=_VERTEX_PT + 6, markersize=_VERTEX_PT + 5, zorder=1)
    for source, target in dag.edges:
        style = _TAKEN if (source, target) in taken else _NOT_TAKEN
        arrow = {"arrowstyle": "-|>", "shrinkA": _VERTEX_PT / 2, "shrinkB": _VERTEX_PT / 2, "mutation_scale": 7}
        arrow["connectionstyle"] = f"arc3,rad={0 if (source, target) in taken else 0.2}"
        edge = axes.annotate("", places[target], places[source], arrowprops=arrow | style, annotation_clip=False)
        edge.set_in_layout(False)
        if edge.arrow_patch:
            edge.arrow_patch.set_clip_box(axes.bbox)
    xs, ys = zip(*places.values(), strict=True)
    axes.plot(xs, ys, "o", color="black", markerfacecolor="white", markersize=_VERTEX_PT, zorder=4)
    for number, place in places.items():
        axes.text(*place, str(number), fontsize=7, ha="center", va="center_baseline", zorder=5, clip_on=True)
    axes.margins(y=0.08)
