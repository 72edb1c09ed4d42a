"""A mistake that an inversion found in the description of a survey, or in its data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One of ``Result.findings``. The surface has already been corrected for it.

    Args:
        cause: Its name, such as "level", "receiver_height" or "wild_readings".
        key: What to change in the case; "data" if it is the data that are at fault.
        value: What that key should be or, for antennas, what to add to it. For a delay, a gain or
            a phase, what the data hold too much. For bad data, how many readings were set aside.
        std: The standard deviation of the value; 0 for a count.
        unit: That of both.
        message: All of this in plain words.
        alternatives: The causes that the data cannot tell from this one.

    Example:
        >>> finding = roughinv.Finding("level", "surface.level", 0.02, 1e-4, "m", "It is higher.")
        >>> {finding.key: finding.value}
        {'surface.level': 0.02}
    """

    cause: str
    key: str
    value: float
    std: float
    unit: str
    message: str
    alternatives: tuple[str, ...] = ()
