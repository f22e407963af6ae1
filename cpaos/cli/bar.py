"""A progress bar on standard error, which any thread may move."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn


class Bar:
    """One line that shows the current stage, and is gone once the work is done. Without a terminal it shows nothing."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._is_open = bool(sys.stderr and sys.stderr.isatty()) and console.is_interactive
        self._lock = threading.RLock()
        self._line = Progress(
            SpinnerColumn("line"),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
            refresh_per_second=5,
        )
        self._task = self._line.add_task("", total=1)

    def show(self, stage: str, done: float) -> None:
        """Move the bar. A full one would stop rich's clock and spinner for good, so it stays just short."""
        with self._lock:
            if self._is_open:
                self._line.update(self._task, description=stage, completed=min(done, 0.999))
                self._line.start()

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Clear the line while something else is printed."""
        with self._lock:
            was_shown = self._line.live.is_started
            if was_shown:
                self._line.stop()
            yield
            if was_shown and self._is_open:
                self._line.start()

    def close(self) -> None:
        """Clear the line for good, whatever a thread that is still running may report."""
        with self.hidden():
            self._is_open = False
