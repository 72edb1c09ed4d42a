"""The folder beside an output that keeps finished tasks until the output is whole."""

import hashlib
import json
import os
import platform
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from roughinv.io.output import atomic_output, explained, sync_folder
from roughinv.io.paths import file_and_sheet
from roughinv.io.store import journal
from roughinv.io.store.draft import Drafting, may_share_files
from roughinv.io.store.sizes import Sizes, run_sizes
from roughinv.io.store.stored_run import StoredRun, parts_of
from roughinv.io.store.variables import run_values
from roughinv.model.case.antennas import sides
from roughinv.model.case.definition import Case
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.keys import parse_case
from roughinv.model.editing.strata import interface_tables
from roughinv.model.errors import InputError
from roughinv.model.memo import Memo, forgetful
from roughinv.model.results.runs import Failure, Outcome
from roughinv.study.claim import Claim
from roughinv.study.kept_solves import KeptSolves
from roughinv.study.tasks import Clean, CleanFields
from roughinv.study.workload import Workload

_IDENTITY = "case.json"
_SERIES = "the series of logs"
# In seconds. A forward solve may take milliseconds, and every rank waits on the same disk.
_PATIENCE = 5.0
# In bytes. A smaller result is written at the end in no time.
_LEAST_DRAFTED = 16e6
Index = tuple[int, int]


@dataclass
class Recovered:
    """What earlier jobs finished."""

    runs: dict[Index, StoredRun] = field(default_factory=dict)
    clean: dict[Index, dict[int, Clean]] = field(default_factory=dict)
    """By (group, realization) and scene, where a run still needs them."""
    errors: list[tuple[int, int, float]] = field(default_factory=list)
    """Group, scene and estimated error of every forward solve."""


@dataclass(frozen=True)
class Checkpoint:
    folder: Path
    room: Sizes
    alone: bool
    """Whether the job has just one run."""
    series: str
    """Names the logs of the jobs since the last fresh start. A worker that has outlived an earlier
    job may still add a log to the folder, from another case."""
    memo: Memo = forgetful
    drafting: Drafting | None = None
    job: str = field(default_factory=lambda: secrets.token_hex(4))

    def save_clean(self, group: int, realization: int, scene: int, clean: Clean) -> None:
        label: dict[str, Any] = {"clean": [group, realization, scene]}
        if isinstance(clean, Failure):
            self._append({**label, "failure": clean.message}, {}, _PATIENCE)
        else:
            self._append({**label, "error": clean.error}, {"fields": clean.fields}, _PATIENCE)

    def save_run(self, index: Index, run: Outcome, case: Case) -> StoredRun:
        own = run_sizes(run, case, self.alone)
        room = replace(self.room, span=own.span, z_span=own.z_span) if self.alone else self.room
        return self.save_values(index, run_values(run, room.x, room.z), own.counts, room)

    def save_values(
        self, index: Index, values: Mapping[str, Any], counts: Mapping[str, int], room: Sizes
    ) -> StoredRun:
        with explained(self.folder):
            parts = self.drafting.put(index, values) if self.drafting else {}
        label = {"run": index, "counts": counts, "span": room.span, "z_span": room.z_span}
        rest = {path: value for path, value in values.items() if path not in parts}
        entry = self._append({**label, "parts": parts}, rest)
        return StoredRun.of(entry, parts, counts, room.span, room.z_span)

    def records(self) -> Iterator[tuple[dict[str, Any], journal.Entry]]:
        return journal.scan(self.folder, f"roughinv-{self.series}")

    def recover(self, workload: Workload) -> Recovered:
        found = Recovered()
        entries: list[tuple[int, int, int, journal.Entry]] = []
        for label, entry in self.records():
            if "run" in label:
                variation, realization = label["run"]
                start, stop = label.get("span", self.room.span)
                across = label.get("z_span")
                parts = parts_of(label)
                # A run with a damaged part is computed again.
                with suppress(InputError):
                    for part in parts.values():
                        part.read(self.folder)
                    found.runs[variation, realization] = StoredRun.of(
                        entry, parts, label["counts"], (start, stop), across and tuple(across)
                    )
            else:
                group, realization, scene = label["clean"]
                entries.append((group, realization, scene, entry))
                found.errors.append((group, scene, label.get("error", 0)))
        for group, realization, scene, entry in entries:
            if any((v, realization) not in found.runs for v in workload.members_of[group]):
                label, arrays = entry.read()
                found.clean.setdefault((group, realization), {})[scene] = (
                    CleanFields(arrays["fields"], label["error"])
                    if arrays
                    else Failure(label["failure"])
                )
        return found

    def _append(
        self, label: Mapping[str, Any], values: Mapping[str, Any], patience: float = 0.0
    ) -> journal.Entry:
        name = f"roughinv-{self.series}{self.job}-{platform.node()}-{os.getpid()}{journal.SUFFIX}"
        with explained(self.folder):
            return journal.append(self.folder / name, label, values, patience)


def _folder(output: Path) -> Path:
    # Beside the real file, so that the finished output can be renamed into place.
    real = Path(os.path.realpath(output))
    return real.with_name(real.name + ".partial")


def has_checkpoint(output: Path) -> bool:
    return (_folder(output) / _IDENTITY).is_file()


@contextmanager
def checkpointed(
    claim: Claim, workload: Workload, force: bool, resume: bool
) -> Iterator[Checkpoint]:
    with _kept_folder(claim, _identity(workload), force, resume) as (folder, series):
        alone = workload.shape == (1, 1)
        # A study resumes run by run, and would fill the disk with its solves.
        memo = KeptSolves.under(folder, series) if alone else forgetful
        drafting = None
        if not alone and workload.least_bytes >= _LEAST_DRAFTED and may_share_files(folder):
            drafting = Drafting(folder / f"roughinv-{series}.places", workload.shape, workload.room)
        yield Checkpoint(folder, workload.room, alone, series, memo, drafting)


@contextmanager
def keeping_solves(
    claim: Claim, case: Case, data: Measurements, force: bool, resume: bool
) -> Iterator[Memo]:
    """The checkpoint of one inversion of given data."""
    identity = {
        **case.model_dump(mode="json"),
        "the data set": hashlib.sha256(data.values.tobytes()).hexdigest(),
        "the version of roughinv": version("roughinv"),
    }
    with _kept_folder(claim, identity, force, resume) as (folder, series):
        yield KeptSolves.under(folder, series)


@contextmanager
def _kept_folder(
    claim: Claim, identity: dict[str, Any], force: bool, resume: bool
) -> Iterator[tuple[Path, str]]:
    """With its series. It is removed on success, and on a failure that leaves nothing to keep."""
    folder = _folder(claim.output)
    claim.confirm()
    clear_scraps(claim.output)
    with explained(folder):
        series = _prepare(folder, identity, force, resume)
    try:
        yield folder, series
    except BaseException as error:
        if isinstance(error, InputError):
            # A lost claim is the likelier cause, and says more.
            claim.confirm()
        logs = (journal.scan(folder, f"roughinv-{kind}{series}") for kind in ("", "solves-"))
        if claim.is_held() and not any(next(records, None) for records in logs):
            _remove(folder)
        else:
            error.add_note(f"Finished work is kept in {folder}. Continue it with --resume.")
        raise
    claim.confirm()
    _remove(folder)


def _remove(folder: Path) -> None:
    # The marker goes first, so that a job killed here leaves scraps and not half a checkpoint.
    (folder / _IDENTITY).unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)


def clear_scraps(output: Path) -> None:
    """Remove what a job left that was killed while it made or removed its folder."""
    folder = _folder(output)
    with suppress(OSError):
        if all(path.name.lstrip(".").startswith("roughinv-") for path in folder.iterdir()):
            shutil.rmtree(folder)


def _holds_work(folder: Path) -> bool:
    """A finished task, or a file that no job made."""
    names = {path.name.lstrip(".") for path in folder.iterdir()} - {_IDENTITY}
    is_own = all(name.startswith("roughinv-") for name in names)
    return not is_own or next(journal.scan(folder, "roughinv-"), None) is not None


def _prepare(folder: Path, identity: dict[str, Any], force: bool, resume: bool) -> str:
    """Make the folder or take it up, and give its series."""
    marker = folder / _IDENTITY
    if marker.is_file():
        if resume:
            return _checked_series(marker, identity)
        if not force and _holds_work(folder):
            raise InputError(
                f"{folder} holds the work of an unfinished job. Continue it with --resume, or "
                "start again with --force."
            )
        _remove(folder)
    if folder.exists():
        raise InputError(f"{folder} is in the way of this job's checkpoints. Move it.")
    folder.mkdir()
    sync_folder(folder.parent)
    series = secrets.token_hex(4)
    try:
        with atomic_output(marker, overwrite=True) as temporary:
            temporary.write_text(json.dumps({**identity, _SERIES: series}), encoding="utf-8")
    except BaseException:
        _remove(folder)
        raise
    return series


def _identity(workload: Workload) -> dict[str, Any]:
    """All that the numbers depend on. A profile's file may change while its name does not."""
    digest = hashlib.sha256()
    for group in workload.groups:
        for surface in interface_tables(group.case):
            if surface.kind == "file" and surface.path:
                digest.update(file_and_sheet(surface.path)[0].read_bytes())
        digest.update(group.case.forward.model_dump_json().encode())
    starts = [member.case.inversion.start for member in workload.members]
    patterns = [side.path for group in workload.groups for side in sides(group.case.antennas)]
    for path in dict.fromkeys([*starts, *patterns]):
        if path and (file := file_and_sheet(path)[0]).is_file():
            digest.update(file.read_bytes())
    return {
        **workload.case.model_dump(mode="json"),
        "the profile's file or the command": digest.hexdigest(),
        "the version of roughinv": version("roughinv"),
    }


def _checked_series(marker: Path, identity: dict[str, Any]) -> str:
    try:
        stored = dict(json.loads(marker.read_text(encoding="utf-8")))
        # An earlier release did not know every key. Those that it lacked have their defaults.
        tables = {key: value for key, value in stored.items() if key in Case.model_fields}
        stored |= parse_case(tables, str(marker)).model_dump(mode="json")
    except (ValueError, TypeError):
        stored = {}
    # As text, because the order of the varied keys numbers the variations.
    changed = [key for key in identity if json.dumps(stored.get(key)) != json.dumps(identity[key])]
    if changed:
        raise InputError(
            f"{marker.parent} holds the work of a different case: {changed[0]} has changed. "
            "Restore it, or start again with --force in place of --resume."
        )
    return str(stored.get(_SERIES, ""))
