"""The forward models, by their names in a case."""

from collections.abc import Callable

from roughinv.forward.areal.areal_model import ArealModel
from roughinv.forward.paper.truncated import TruncatedModel
from roughinv.forward.protocol import ForwardModel
from roughinv.forward.solvers.unbounded import UnboundedModel
from roughinv.model.case.definition import Case
from roughinv.model.case.settings import Forward
from roughinv.model.case.surfaces import is_areal
from roughinv.model.parallel_map import ParallelMap, in_turn

_MODELS: dict[str, Callable[[Forward], ForwardModel]] = {
    "unbounded": lambda settings: UnboundedModel(),
    "paper": lambda settings: TruncatedModel(settings.segments_per_wavelength),
}


def forward_model(case: Case, parallel_map: ParallelMap = in_turn) -> ForwardModel:
    """Only over an area does one frequency have parts to share out."""
    if is_areal(case.surface):
        return ArealModel(parallel_map)
    return _MODELS[case.forward.model](case.forward)
