"""What a study must compute, with each clean field computed once.

Variations that differ only in noise, sampling or inversion form a group. A group simulates the
union of its members' surveys, and each member picks its rows from that.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roughinv.forward.scene import Scene
from roughinv.forward.simulation import checked_scenes
from roughinv.io.first_guess import read_start
from roughinv.io.formats.pattern_table import with_patterns
from roughinv.io.store.sizes import Sizes, data_sizes, largest
from roughinv.model.areal.terrain import Terrain
from roughinv.model.arrays import Indices
from roughinv.model.case.definition import Case
from roughinv.model.case.sources import LineSource, Source
from roughinv.model.case.study import Study
from roughinv.model.case.surfaces import is_areal, is_random
from roughinv.model.data.coverage import covering_case, require_area
from roughinv.model.data.interpretation import with_sources
from roughinv.model.data.measurements import Measurements, combine
from roughinv.model.data.survey import planned_count, planned_survey
from roughinv.model.editing.strata import interface_tables
from roughinv.model.editing.variations import Variation, variations
from roughinv.model.errors import InputError
from roughinv.model.memory import require_memory
from roughinv.model.profile import Profile
from roughinv.study.realization import known_profile

_GROUND = {"seed", "upper", "layers", "lower", "surface"}
_PHYSICS = _GROUND | {"polarization", "sources", "antennas", "forward"}
# Frequencies and positions that agree to this share of their scale are the same.
_SAME = 1e-11
# What planning takes for each measurement, and the least that a stored run does.
_BYTES_A_ROW = 200
_STORED_BYTES_A_ROW = 76


@dataclass(frozen=True, eq=False)
class Group:
    case: Case
    survey: Measurements
    scenes: list[Scene]


@dataclass(frozen=True, eq=False)
class Member:
    """One variation."""

    case: Case
    group: int
    rows: Indices
    """Its measurements, as rows of the group's survey."""


@dataclass(frozen=True, eq=False)
class Workload:
    case: Case
    groups: list[Group]
    members: list[Member]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.members), self.case.study.realizations

    @property
    def least_bytes(self) -> int:
        """A lower bound on the size of the result."""
        rows = sum(len(member.rows) for member in self.members)
        return _STORED_BYTES_A_ROW * rows * self.case.study.realizations

    @cached_property
    def room(self) -> Sizes:
        """Gives the x on which the result file holds every profile."""
        return largest(data_sizes(replace(g.survey, truth=None), g.case) for g in self.groups)

    @cached_property
    def members_of(self) -> list[list[int]]:
        """The variations in each group."""
        numbers: list[list[int]] = [[] for _ in self.groups]
        for number, member in enumerate(self.members):
            numbers[member.group].append(number)
        return numbers


def simulation_workload(case: Case, like: Measurements | None) -> Workload:
    """The case's first realization, on its own survey or on the rows of ``like``."""
    case = case.model_copy(update={"study": Study()})
    survey = planned_survey(case) if like is None else with_sources(like, case)
    case = covering_case(case, survey)
    truth = known_profile(case, survey=survey)
    group = Group(case, survey, checked_scenes(with_patterns(case), survey, truth))
    return Workload(case, [group], [Member(case, 0, np.arange(len(survey)))])


def study_workload(case: Case) -> Workload:
    """Refuses, before any solve, a variation that could not be run."""
    every = variations(case)
    cases = [variation.case for variation in every]
    if len({is_areal(varied.surface) for varied in cases}) > 1:
        raise InputError(
            "study.vary: some variations have surface.width, or antennas that spread in z, and "
            "some have neither. Make them two studies."
        )
    by_physics: dict[str, list[int]] = {}
    for number, varied in enumerate(cases):
        by_physics.setdefault(varied.model_dump_json(include=_PHYSICS), []).append(number)
    _require_room([[cases[n] for n in numbers] for numbers in by_physics.values()])
    groups: list[Group] = []
    members: dict[int, Member] = {}
    for numbers in by_physics.values():
        sampling = {n: _sampling(cases[n]) for n in numbers}
        distinct = {key: cases[n] for n, key in sampling.items()}
        surveys = [planned_survey(varied) for varied in distinct.values()]
        for varied, planned in zip(distinct.values(), surveys, strict=True):
            require_area(varied, planned)
        survey, rows = _union(surveys)
        rows_of = dict(zip(distinct, rows, strict=True))
        members |= {n: Member(cases[n], len(groups), rows_of[sampling[n]]) for n in numbers}
        groups.append(_named_group(every[numbers[0]], survey))
        for n in numbers:
            if cases[n].inversion.start:
                read_start(cases[n], survey.select(members[n].rows))
    return Workload(case, groups, [members[number] for number in range(len(cases))])


def _sampling(case: Case) -> Hashable:
    return case.frequencies, case.receivers, case.scan


def _require_room(groups: list[list[Case]]) -> None:
    count = sum(
        planned_count(case)
        for cases in groups
        for case in {_sampling(case): case for case in cases}.values()
    )
    problem = f"the variations have {count:,} measurements"
    require_memory(_BYTES_A_ROW * count, problem, "Split the study.")


def _named_group(variation: Variation, survey: Measurements) -> Group:
    try:
        return _group(variation.case, survey)
    except InputError as error:
        physics = [
            f"{key} = {value!r}"
            for key, value in variation.settings.items()
            if key.partition(".")[0] in _PHYSICS
        ]
        if not physics:
            raise
        raise InputError(f"study.vary, with {', '.join(physics)}: {error}") from None


def _group(case: Case, survey: Measurements) -> Group:
    forward = case.forward
    truth = known_profile(case, survey=survey)
    # One realization that reaches an antenna or another interface is that run's failure alone.
    ground = Profile.stacked(
        _levelled(face) if is_random(table) else face
        for face, table in zip(truth.interfaces, interface_tables(case), strict=True)
    )
    if forward.model == "paper":
        # Data must not come from the grid that inverts them.
        finer = {"segments_per_wavelength": 2 * forward.segments_per_wavelength}
        case = case.model_copy(update={"forward": forward.model_copy(update=finer)})
    return Group(case, survey, checked_scenes(with_patterns(case), survey, ground))


def _levelled(face: Profile) -> Profile:
    if isinstance(face, Terrain):
        return Terrain.level_over(*face.sheet.spans, face.level, face.tails is not None)
    return replace(face, shape=np.zeros_like, detail=face.stop - face.start)


def _first_alike(sources: tuple[Source, ...]) -> Indices:
    """For each source, the first at its place. Scans with different steps meet only to rounding."""
    places = np.array([(s.x, s.y, s.z) for s in sources if isinstance(s, LineSource)])
    if len(places) < len(sources):
        return np.arange(len(sources))
    keys = np.rint(places / (_SAME * np.abs(places).max() or 1.0))
    _, first, alike = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[alike.ravel()]


def _union(surveys: list[Measurements]) -> tuple[Measurements, list[Indices]]:
    """The distinct measurements of all the surveys, and where each survey's are among them."""
    if len(surveys) == 1:
        return surveys[0], [np.arange(len(surveys[0]))]
    every = combine(surveys)
    places = every.receiver_x, every.receiver_y, every.receiver_z
    columns = np.stack([every.frequency, _first_alike(every.sources)[every.source], *places], 1)
    keys = np.rint(columns / (_SAME * np.abs(columns).max(axis=0).clip(min=1e-300)))
    _, first, row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    # A scene is the rows of one exact frequency.
    _, leader, scene = np.unique(keys[first, 0], return_index=True, return_inverse=True)
    union = replace(every.select(first), frequency=every.frequency[first][leader][scene])
    return union, np.split(row.ravel(), np.cumsum([len(survey) for survey in surveys[:-1]]))
