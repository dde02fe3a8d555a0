"""How far a stage has come, and how long the rest will take."""

import time
from typing import NamedTuple


class Headway(NamedTuple):
    share: float | None
    """Of all the work, if its size is known."""
    seconds_left: float | None
    counted: int
    """Of whatever the stage makes, in this run."""


class Pace:
    def __init__(self, total: int, inherited: int = 0) -> None:
        """`inherited` is the part of `total` that an earlier run did. A total of 0 is unknown."""
        self._total, self._inherited, self._began = total, inherited, time.monotonic()
        self.done, self.counted = 0, 0

    @property
    def headway(self) -> Headway:
        if not (self._total and self.done):
            return Headway(None, None, self.counted)
        left = max(self._total - self._inherited - self.done, 0)
        seconds = left * (time.monotonic() - self._began) / self.done
        return Headway(1 - left / self._total, seconds, self.counted)
