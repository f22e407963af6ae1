"""One record of an orbit file."""

from dataclasses import dataclass

from cpaos.model.orbit import Orbit


@dataclass(frozen=True, slots=True)
class ElementSet:
    """An orbit, and what the file says about whose it is."""

    orbit: Orbit
    name: str
    """Empty if the file gives none."""
    number: int | None
    """In the satellite catalogue."""
    source: str
    line: int

    @property
    def label(self) -> str:
        """What the satellite is known by."""
        return self.name or str(self.number)

    @property
    def place(self) -> str:
        """Where the record stands."""
        return f"{self.source}: line {self.line}"
