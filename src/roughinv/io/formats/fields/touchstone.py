"""One Touchstone file, version 1 or 2, as the instrument wrote it."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from roughinv.calibration.signals.recording import PLACES
from roughinv.io.formats.entries import FieldFormat
from roughinv.io.paths import AnyPath
from roughinv.io.tables.text import read_text
from roughinv.model.arrays import Complexes, Reals
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.errors import InputError

_INDEX_COLUMNS = ", ".join(("file", *PLACES))
# In a two-port file a fall in frequency starts the noise data, whose rows have so many numbers.
_NOISE_COLUMNS = 5
_SUFFIX = re.compile(r"\.([ghsyz]\d+p|ts)", re.IGNORECASE)
# The option line's fields, each with its default first.
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))


@dataclass(frozen=True, eq=False)
class Sweep:
    path: AnyPath
    frequency: Reals
    matrices: Complexes

    @property
    def ports(self) -> int:
        return int(self.matrices.shape[1])

    def parameter(self, name: str) -> Complexes:
        """Sij is the wave out of port i for a wave into port j."""
        row, column = int(name[1]) - 1, int(name[2]) - 1
        if max(row, column) >= self.ports:
            raise InputError(
                f"{self.path}: a {self.ports}-port file has no {name}. Set data.parameter to one "
                "that it has."
            )
        values = self.matrices[:, row, column]
        if not values.any():
            raise InputError(
                f"{self.path}: {name} is zero throughout, so it was not measured. Set "
                "data.parameter to the one that was."
            )
        return values


def is_touchstone(path: AnyPath) -> bool:
    return bool(_SUFFIX.fullmatch(Path(path).suffix))


def read_sweep(path: AnyPath) -> Sweep:
    # Only the text reader: skrf.Network(path) first tries to unpickle the file.
    from skrf.io.touchstone import Touchstone

    text = _tidied(path, read_text(path))
    stream = io.StringIO(text)
    stream.name = Path(path).name
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            file: Any = Touchstone(stream)
            frequency, matrices = file.get_sparameter_arrays()
            _check_rows(text, file.rank)
        # What the reader raises depends on where the file departs from the format.
        except Exception as error:
            raise InputError(
                f"{path}: this is not a whole Touchstone file ({error}). Check that it is not cut "
                "short, and that its name ends in .s1p, .s2p and so on, by its number of ports."
            ) from error
    if not len(frequency) or file.frequency_nb not in (None, len(frequency)):
        raise InputError(
            f"{path}: the sweep has {len(frequency)} points, and is incomplete. Save it again."
        )
    disordered = file.noise is not None and file.noise.shape[1] != _NOISE_COLUMNS
    if disordered or frequency[0] < 0 or not (np.diff(frequency) > 0).all():
        raise InputError(
            f"{path}: the frequencies do not rise. Keep one sweep a file, and check that the "
            "name's ending gives the number of ports."
        )
    if not np.isfinite(matrices).all():
        raise InputError(f"{path}: the sweep holds NaN or infinity. Remove those lines.")
    return Sweep(path, frequency[frequency > 0], matrices[frequency > 0])


def refuse_lone_sweep(path: AnyPath, case: Case | None) -> Measurements:
    raise InputError(
        f"{path}: a Touchstone file does not say where the antennas stood. List the files in a "
        f"table with the columns {_INDEX_COLUMNS}, and give that table as the data."
    )


def describe_sweep(path: AnyPath) -> dict[str, Any]:
    sweep = read_sweep(path)
    peaks = np.abs(sweep.matrices).max(axis=0)[:9, :9]
    return {
        "ports": sweep.ports,
        "frequencies": len(sweep.frequency),
        "frequency_hz": {"min": sweep.frequency[0], "max": sweep.frequency[-1]},
        "largest_magnitude": {f"S{i + 1}{j + 1}": peak for (i, j), peak in np.ndenumerate(peaks)},
        "notes": [f"To invert it, list it in a table with the columns {_INDEX_COLUMNS}."],
    }


def _check_rows(text: str, ports: int) -> None:
    """The reader ignores line ends, so it would take three one-port rows for a two-port one."""
    first = text.split("\n", 2)[1].split()
    if text.startswith("#") and ports <= 2 and len(first) not in (0, 1 + 2 * ports**2):
        raise ValueError(f"a row has {len(first)} numbers")


def _tidied(path: AnyPath, text: str) -> str:
    """Without comments, and with decimal points and a full option line in the usual order."""
    lines = [line.partition("!")[0].strip() for line in text.split("\n")]
    found = [number for number, line in enumerate(lines) if line.startswith("#")]
    if not found:
        raise InputError(
            f"{path}: there is no option line to give the units and the form of the numbers. Add "
            'one, such as "# Hz S RI R 50".'
        )
    if not any("." in line for line in lines if line[:1] not in "#["):
        lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    words = lines[found[0]][1:].lower().split()
    chosen = [next((word for word in words if word in known), known[0]) for known in _OPTIONS]
    rest = " ".join(word for word in words if word not in chosen)
    if not re.fullmatch(r"(r( \d\S*)+)?", rest):
        raise InputError(
            f"{path}, line {found[0] + 1}: {lines[found[0]][:60]!r} is not an option line. Write "
            'it like "# Hz S RI R 50", and start comments with !.'
        )
    lines[found[0]] = " ".join(["#", *chosen, rest or "r 50"])
    return "\n".join(filter(None, lines)) + "\n"


FORMAT = FieldFormat("Touchstone sweep", is_touchstone, refuse_lone_sweep, describe_sweep)
