"""Ctrl-C ends a search early, and loses nothing."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cpaos.model.schedule import Schedule
from cpaos.runtime.progress import Progress


class Interrupted(KeyboardInterrupt):
    """Raised on Ctrl-C in place of a result. `schedule` is the best so far, certified."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__()
        self.schedule = schedule


class Keyboard:
    """Whether Ctrl-C was pressed. The first press ends the search; nothing ends the work of saving its result."""

    def __init__(self) -> None:
        self.was_pressed = False
        self._may_interrupt = False

    @contextmanager
    def watched(self) -> Iterator["Keyboard"]:
        """Take over Ctrl-C, unless the program has its own plans for it."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield self
            return
        signal.signal(signal.SIGINT, lambda *_: self._press())
        try:
            yield self
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """A block that Ctrl-C ends quietly."""
        try:
            self._may_interrupt = True
            yield
        except KeyboardInterrupt:
            self.was_pressed = True
        finally:
            self._may_interrupt = False

    def reminding(self, progress: Progress) -> Progress:
        """Python drops an interrupt that lands in a finaliser or a callback from C. The next report raises it again."""

        def report(stage: str, done: float) -> None:
            if self.was_pressed and self._may_interrupt and threading.current_thread() is threading.main_thread():
                raise KeyboardInterrupt
            progress(stage, done)

        return report

    def _press(self) -> None:
        is_first, self.was_pressed = not self.was_pressed, True
        if is_first and self._may_interrupt:
            raise KeyboardInterrupt
