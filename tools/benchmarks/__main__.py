"""Measure each figure of docs/performance.md against its target, one thing at a time. Exits with 1 if one is missed."""

import argparse
import platform
import sys
import tempfile
import warnings
from pathlib import Path

import cpaos
from cpaos.runtime.threads import core_count
from tools.benchmarks import comparison, planning, scale, strips, tracks
from tools.benchmarks.harness import Bench, MissingDataError

BENCHMARKS = {
    "start": planning.start,
    "windows": scale.windows,
    "isca": strips.isca,
    "paper": strips.paper,
    "dense": strips.dense,
    "small": strips.small,
    "workers": strips.workers,
    "aeossp": tracks.aeossp,
    "closing": tracks.closing,
    "replan": planning.replan,
    "compare": comparison.compare,
    "cities": scale.cities,
    "growth": scale.growth,
    "cluster": planning.cluster,
    "study-quick": lambda bench: planning.study(bench, is_quick=True),
    "study": lambda bench: planning.study(bench, is_quick=False),
    "fleet-strip": lambda bench: scale.fleet(bench, "strip"),
    "fleet-track": lambda bench: scale.fleet(bench, "track"),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--data", type=Path, help="a folder with other people's data: orbits/, targets/ and aeossp/")
    parser.add_argument("--checker", type=Path, help="a script that gives a second opinion on each schedule file")
    parser.add_argument("--seeds", type=int, default=3, help="how many seeds a median is taken over")
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", cpaos.InputWarning)
    print(f"cpaos {cpaos.__version__}, Python {platform.python_version()}, {core_count()} cores, {platform.machine()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, options.checker, range(1, options.seeds + 1), Path(scratch))
        bench.compile_all()
        for name in options.names or BENCHMARKS:
            print(f"\n{name}", flush=True)
            try:
                BENCHMARKS[name](bench)
            except MissingDataError as error:
                print(f"  skipped: {error}")
    print(f"\n{bench.missed} targets missed")
    return int(bench.missed > 0)


sys.exit(main())
