"""Loading the solvers, which is most of a command's start-up."""

import gc
import sys
from importlib import import_module

# It imports all that any task needs.
_SOLVERS = "roughinv.study.driver"


def load_solvers() -> None:
    """Call it early in every process, or each would load them in turn, as tasks arrive.

    It is for a process of the package's own, since all that exists is then kept for good.
    """
    if _SOLVERS in sys.modules or not gc.isenabled():
        import_module(_SOLVERS)
        return
    # Modules are never garbage. Searching them slows the imports, the solves and the exit.
    gc.disable()
    try:
        import_module(_SOLVERS)
        gc.freeze()
    finally:
        gc.enable()
