"""What the sections found, said once for the whole line."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

import numpy as np

from roughinv.inverse.line.section_fit import Report, SectionFit
from roughinv.model.arrays import Indices, Reals
from roughinv.model.data.line_parts import Sections
from roughinv.model.results.findings import Finding
from roughinv.model.results.reconstruction import Estimate, History

# A message names so many stretches.
_NAMED = 3
# Sections' values that spread over this many times their error bar are not one value.
_VARYING = 3.0
# Messages that differ only in their amounts say the same thing. An interface's number is none.
_AMOUNT = re.compile(
    r"(?<!nterface )(?<!ayer )(?<!layers\.)[-−+]?\d[\d.,e+-]*( ?(%|[kMGmµnp]?(m|s|Hz)\b))?"
)


def where(sections: Sections, numbers: list[int]) -> str:
    """The opening of a remark that holds for these sections; none if it holds for all."""
    if len(numbers) == len(sections):
        return ""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    digits = max(0, -math.floor(math.log10(sections.reach / 2)))
    ends = [(sections.ends(run[0])[0], sections.ends(run[-1])[1]) for run in runs[:_NAMED]]
    listed = ", ".join(f"{start:z.{digits}f} to {stop:z.{digits}f} m" for start, stop in ends)
    more = len(runs) - _NAMED
    return f"For x from {listed}{f', and {more} more' if more > 0 else ''}: "


def pooled_texts(sections: Sections, texts: list[list[str]]) -> list[str]:
    """Each section's remarks, with those alike said once, in the words of a typical one."""
    alike: dict[str, dict[int, str]] = defaultdict(dict)
    for number, own in enumerate(texts):
        for text in filter(None, own):
            alike[_AMOUNT.sub("", text)][number] = text
    return [
        where(sections, list(group)) + sorted(group.values())[len(group) // 2]
        for group in alike.values()
    ]


def pooled_findings(sections: Sections, reports: list[Report]) -> list[Finding]:
    """For each cause, the finding of the section with the median value."""
    by_cause: dict[str, dict[int, Finding]] = defaultdict(dict)
    for number, report in enumerate(reports):
        for finding in report.findings:
            by_cause[finding.cause][number] = finding
    pooled = []
    for group in by_cause.values():
        ranked = sorted(group.values(), key=lambda finding: finding.value)
        typical = ranked[len(ranked) // 2]
        message = where(sections, list(group)) + typical.message
        if span := _variation([Estimate(one.value, one.std) for one in ranked]):
            message += f" It varies along the line, {span} {typical.unit}".rstrip() + "."
        pooled.append(replace(typical, message=message))
    return pooled


def pooled_estimates(reports: list[Report]) -> tuple[dict[str, Estimate], dict[str, str]]:
    """Those that most sections made, and a remark on any that is not the same everywhere.

    Much of a section's error is the model's or the prior's, so none is taken to average out.
    """
    trusted = [report for report in reports if not report.failure] or reports
    pooled, remarks = {}, {}
    for name in dict.fromkeys(name for report in trusted for name in report.estimates):
        each = [report.estimates[name] for report in trusted if name in report.estimates]
        if 2 * len(each) > len(trusted):
            values, stds = np.transpose(each)
            pooled[name] = Estimate(float(values.mean()), float(max(stds.mean(), values.std())))
            if span := _variation(each):
                remarks[name] = f"The fitted {name} varies along the line, {span}."
    return pooled, remarks


def _variation(estimates: list[Estimate]) -> str:
    values, stds = np.transpose(estimates)
    varies = values.std() > _VARYING * math.sqrt(np.mean(stds**2))
    return f"from {values.min():.3g} to {values.max():.3g}" if varies else ""


def stage_numbers(fit: SectionFit, frequencies: Reals) -> Indices:
    """The last of a section's stages that had ended at each of these; at least its first."""
    return (np.searchsorted(fit.stages[0], frequencies, side="right") - 1).clip(0)


def pooled_history(fits: list[SectionFit]) -> History:
    """As one sweep: each iteration's rms misfit and longest step, over the sections."""
    alike: dict[tuple[float, int], list[Reals]] = defaultdict(list)
    for fit in fits:
        frequencies = np.nan_to_num(fit.history[0], nan=math.inf)
        for frequency in np.unique(frequencies).tolist():
            for turn, column in enumerate(fit.history.T[frequencies == frequency]):
                alike[frequency, turn].append(column)
    rows = [np.transpose(alike[key]) for key in sorted(alike)]
    summed = [(at[0], math.sqrt(np.mean(misfit**2)), step.max()) for at, misfit, step in rows]
    return History(*np.transpose(summed).copy())
