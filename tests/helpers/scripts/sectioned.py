"""The roughinv command, with its sections logged. It may pause in the far half of the line."""

import sys

from watched import FAULT, around, log, pause

from roughinv.cli import main
from roughinv.inverse.line import section_fit
from roughinv.study.kept_solves import KeptSolves


@around("_fitted", section_fit)
def _(fitted, order, parallel_map):
    if FAULT == "pause mid-line" and order.data.receiver_x.min() > 12:
        pause()
    log("computed", order.key)
    return fitted(order, parallel_map)


@around("__call__", KeptSolves)
def _(call, memo, key, *rest, **options):
    arrays = call(memo, key, *rest, **options)
    log("saved", key)
    return arrays


if __name__ == "__main__":
    sys.exit(main())
