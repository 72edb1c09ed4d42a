"""What fields remember of the time traces that they came from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.antennas import Antennas
from roughinv.model.data.track import Track

ECHO_COLUMNS = ("pulse", "start", "stop", "restored")


@dataclass(frozen=True, eq=False)
class Echoes:
    """One array entry a measurement. Times count from when the pulse's front left the source."""

    pulse: Complexes
    """What the trace's spectrum was divided by."""
    start: Reals
    stop: Reals
    """The gate, in seconds."""
    restored: Reals
    """The share of the echo that stands in for clipped samples."""
    calibrated: bool
    """If not, ``pulse`` is an estimate, and leaves a gain at each frequency to be fitted."""
    antennas: Antennas | None = None
    """Those that the file itself describes."""
    track: Track | None = None
    """Where x lies on the map, if the positions said."""
    lulls: tuple[tuple[float, float], ...] = ()
    """Quiet times between the echoes of layers, which were left out: seconds from ``start``."""

    def select(self, rows: NDArray[Any]) -> "Echoes":
        return replace(self, **{name: getattr(self, name)[rows] for name in ECHO_COLUMNS})

    @classmethod
    def joined(cls, parts: list["Echoes"]) -> "Echoes":
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in ECHO_COLUMNS
        }
        lulls = parts[0].lulls if len({part.lulls for part in parts}) == 1 else ()
        calibrated = all(part.calibrated for part in parts)
        return replace(parts[0], **columns, calibrated=calibrated, lulls=lulls)
