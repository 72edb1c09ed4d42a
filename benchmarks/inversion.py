"""Error, time and peak memory of the default inversion, on one thread.

python benchmarks/inversion.py [SEEDS]
"""

import resource
import sys
import time
from importlib.resources import files

import numpy as np
from threadpoolctl import threadpool_limits

import roughinv
import roughinv.api  # loads the BLAS libraries, so that the limit reaches them


def main(seeds):
    errors, seconds = [], []
    for seed in range(seeds):
        case = roughinv.load_case(files("roughinv") / "examples/convergence.toml", [f"seed={seed}"])
        data = roughinv.simulate(case)
        started = time.perf_counter()
        result = roughinv.invert(case, data)
        seconds.append(time.perf_counter() - started)
        errors.append(result.error)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"error: median {np.median(errors):.4f}, largest {max(errors):.4f}")
    print(f"inversion: median {np.median(seconds):.2f} s; peak memory {peak:.0f} MB")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 8)
