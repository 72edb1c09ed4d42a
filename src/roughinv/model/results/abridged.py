"""A run over x and z without its covariance factor, which a study could not keep for every run."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property

from roughinv.model.arrays import Reals
from roughinv.model.results.reconstruction import Estimate, Reconstruction
from roughinv.model.results.runs import Outcome
from roughinv.model.results.variance import ErrorMap

# Numbers in a factor. They take 4 MB in a file, which is about what a large run's data do.
_LARGEST_KEPT = 1_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class AbridgedRun(Reconstruction):
    """It has the same error bars and roughness, and cannot be sampled."""

    band: Reals
    """That of its ``ErrorMap``."""
    known_roughness: Mapping[str, Estimate]

    @classmethod
    def of(
        cls, run: Reconstruction, band: Reals, roughness: Mapping[str, Estimate]
    ) -> "AbridgedRun":
        parts = {field.name: getattr(run, field.name) for field in fields(Reconstruction)}
        parts["covariance_factor"] = None
        return cls(**parts, band=band, known_roughness=roughness)

    @cached_property
    def error_map(self) -> ErrorMap:
        return ErrorMap(self.basis, self.band, self.seen, self.seen_z)

    @cached_property
    def roughness(self) -> Mapping[str, Estimate]:
        return self.known_roughness


def for_study(run: Outcome) -> Outcome:
    """What is kept of a run that is one of several."""
    if not isinstance(run, Reconstruction) or not run.basis.across:
        return run
    if (spread := run.areal_uncertainty) is None or spread.factor.size <= _LARGEST_KEPT:
        return run
    return AbridgedRun.of(run, spread.error_map.band, run.roughness)
