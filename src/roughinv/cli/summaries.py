"""The summaries of what simulate, invert and run wrote."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from roughinv.cli.report import Report
from roughinv.inverse.review import bad_readings
from roughinv.model.case.definition import Case
from roughinv.model.case.study import Study
from roughinv.model.data.measurements import Measurements
from roughinv.model.editing.variations import varied_settings
from roughinv.model.results.digest import digest
from roughinv.model.results.reconstruction import Reconstruction, Status
from roughinv.model.results.runs import Runs, Scores

_DOES_NOT_FIT = 3


def data_report(output: Path, data: Measurements, case: Case) -> Report:
    return Report({"output": output, **_counts(data)}, _unused_study(case))


def result_report(output: Path, runs: Runs) -> Report:
    if runs.shape == (1, 1) and isinstance(run := runs.run(0, 0), Reconstruction):
        return _run_report(output, run)
    rows = [
        _variation(settings, runs.scores(v))
        for v, settings in enumerate(varied_settings(runs.case))
    ]
    verdicts = {s.name.lower(): sum(row[s.name.lower()] for row in rows) for s in Status}
    summary = {"output": output, "realizations": runs.shape[1], **verdicts, "variations": rows}
    lines = [f"{output}: {runs.shape[0]} variations of {runs.shape[1]} realizations"]
    count = max(len(row.get("median_errors", [None])) for row in rows)
    deeper = "".join(f"  {f'interface {number}':>12}" for number in range(2, count + 1))
    lines += [f"     median error{deeper}  fits  poor  failed"]
    lines += [_line(number, row, count) for number, row in enumerate(rows)]
    all_fit = verdicts["fits"] == sum(verdicts.values())
    return Report(summary, text="\n".join(lines), exit_status=0 if all_fit else _DOES_NOT_FIT)


def _run_report(output: Path, run: Reconstruction) -> Report:
    summary = {
        "output": output,
        "status": run.status.name.lower(),
        "message": run.message,
        "error": run.error,
        "misfit": run.misfit,
        "noise_level": run.noise_level,
        **digest(run),
        "field": "total" if run.data.total else "scattered",
        "phaseless": run.data.phaseless,
        **_counts(run.data),
        "seconds": round(run.seconds, 2),
    }
    notes = [*run.data.notes, *bad_readings(run), *_unused_study(run.case)]
    return Report(summary, notes, exit_status=0 if run.status is Status.FITS else _DOES_NOT_FIT)


def _variation(settings: dict[str, Any], scores: Scores) -> dict[str, Any]:
    known = [errors[np.isfinite(errors)] for errors in (scores.error, *scores.underside_errors)]
    medians = [float(np.median(errors)) if errors.size else None for errors in known]
    return {
        "settings": json.loads(json.dumps(settings, default=str)),
        "median_error": medians[0],
        **({"median_errors": medians} if scores.underside_errors else {}),
        **{status.name.lower(): int(np.sum(scores.status == status)) for status in Status},
    }


def _line(number: int, row: dict[str, Any], interfaces: int) -> str:
    medians = row.get("median_errors", [row["median_error"]])
    cells = ["-" if median is None else f"{median:.3g}" for median in medians]
    errors = "  ".join(f"{cell:>12}" for cell in cells + [""] * (interfaces - len(cells)))
    settings = ", ".join(f"{key} = {_brief(value)}" for key, value in row["settings"].items())
    counts = f"{row['fits']:4}  {row['poor_fit']:4}  {row['failed']:6}"
    return f"{number:3}  {errors}  {counts}  {settings}".rstrip()


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_brief(item)}" for key, item in value.items()) + "}"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _unused_study(case: Case) -> list[str]:
    return [] if case.study == Study() else ["[study] is used only by roughinv run."]


def _counts(data: Measurements) -> dict[str, Any]:
    return {
        "measurements": len(data),
        "frequencies": len(data.frequencies),
        "sources": len(data.sources),
    }
