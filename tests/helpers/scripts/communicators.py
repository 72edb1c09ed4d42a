"""The API on three ranks. Each saves what it was given."""

from pathlib import Path

from mpi4py import MPI

import roughinv

world = MPI.COMM_WORLD
case, study = roughinv.load_case("case.toml"), roughinv.load_case("study.toml")

# The caller's own messages must neither be taken nor get in the way.
request = world.isend("mine", (world.rank + 1) % 3)
data = roughinv.simulate(case, comm=world)
roughinv.invert(case, data, comm=world).save(f"world-{world.rank}.h5")
assert world.recv() == "mine"
request.wait()

# Ranks 2 and 1, in that order, run the study, while rank 0 does other work alone.
part = world.Split(min(world.rank, 1), -world.rank)
if world.rank:
    roughinv.run(study, "part.h5", comm=part).save(f"part-{world.rank}.h5")
else:
    roughinv.run(case, comm=part).save("alone.h5")

try:
    roughinv.run(study, "part.h5", comm=world)
except roughinv.InputError as error:
    Path(f"refusal-{world.rank}.txt").write_text(str(error))
