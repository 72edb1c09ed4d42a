"""Radars' files, as in docs/performance.md: the dipole scan in each format, and a gigabyte's info.

python benchmarks/instruments.py
"""

import io
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from measured import Comparison, compared
from tools.figures import markdown_table
from tools.measure import best_time, in_own_process

import roughinv
from roughinv.examples import find_example

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers.radar_files import WRITERS

PLACES = ("source_x_m", "source_y_m", "receiver_x_m", "receiver_y_m")
FULL_SCALE, GIGABYTE, SAMPLES = 30000, 1e9, 512


def recovered(folder, suffix):
    example = find_example("dipole").files[0].parent
    scan, air = (np.load(example / f"{name}.npz") for name in ("scan", "air"))
    gain, write = FULL_SCALE / np.abs(scan["traces"]).max(), WRITERS[suffix]
    data, shot = (
        write(folder / f"{name}.{suffix}", gain * arrays["traces"].T, scan["time_s"][1])
        for name, arrays in (("scan", scan), ("air", air))
    )
    table, places = folder / "positions.csv", np.column_stack([scan[name] for name in PLACES])
    np.savetxt(table, places, delimiter=",", header=",".join(PLACES), comments="")
    settings = [f"data.background={shot}", f"data.positions={table}"]
    case = roughinv.load_case(example / "case.toml", settings)
    result = roughinv.invert(case, roughinv.read_data(data, case=case))
    return [compared(result, example, Comparison("truth.csv"))[0], result.status]


def described(path):
    from roughinv.cli import main

    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        assert main(["info", str(path)]) == 0


def gigabyte(folder, suffix):
    """The command's time with its start-up, that over the file's reading time, and its memory."""
    count = round(GIGABYTE / (SAMPLES * (4 if suffix == "sgy" else 2)))
    noise = np.random.default_rng(0).integers(-FULL_SCALE, FULL_SCALE, SAMPLES).astype(np.float32)
    path = WRITERS[suffix](
        folder / f"large.{suffix}", np.broadcast_to(noise, (count, SAMPLES)), 1e-10
    )
    command = [sys.executable, "-m", "roughinv", "info", path]
    seconds = best_time(lambda: subprocess.run(command, check=True, capture_output=True), 3)
    started = time.perf_counter()
    path.read_bytes()
    reading = time.perf_counter() - started
    megabytes = in_own_process(described, path, threads=1)[1]
    path.unlink()
    return [f"{seconds:.2f} s", f"{seconds / reading:.1f}", f"{megabytes:.0f} MB"]


def main():
    with tempfile.TemporaryDirectory() as name:
        rows = [[s, *recovered(Path(name), s), *gigabyte(Path(name), s)] for s in WRITERS]
    header = ["Format", "Rms error", "Status", "info of 1 GB", "Over reading it", "Peak memory"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
