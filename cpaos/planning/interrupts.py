"""Ctrl-C ends a search early, and loses nothing."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cpaos.model.schedule import Schedule


class Interrupted(KeyboardInterrupt):
    """Raised on Ctrl-C in place of a result. `schedule` is the best so far, certified."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__()
        self.schedule = schedule


@contextmanager
def interrupts_held() -> Iterator[threading.Event]:
    """Let a block finish whatever the user presses. The event tells whether Ctrl-C came meanwhile."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield pressed
        return
    usual = signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, usual)
