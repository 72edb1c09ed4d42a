"""Each rank's peak memory after studies of growing size. One large run stands in for all."""

import json
import resource
import sys
from dataclasses import replace

import numpy as np
from mpi4py import MPI

import roughinv
from roughinv.model.editing.keys import with_keys
from roughinv.study import realization, tasks

world = MPI.COMM_WORLD
case = roughinv.load_case("case.toml")
found = realization.invert(case, roughinv.simulate(case))


def large_run(*arguments):
    history = {name: np.ones(40_000) for name in vars(found.history)}
    return replace(found, history=replace(found.history, **history))


tasks.invert = large_run
peaks, unit = [], 1 if sys.platform == "darwin" else 1024
for count in map(int, sys.argv[1:]):
    roughinv.run(with_keys(case, {"study.realizations": count}), f"{count}.h5", comm=world)
    peaks.append(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
if everyone := world.gather(peaks):
    print(json.dumps(everyone))
