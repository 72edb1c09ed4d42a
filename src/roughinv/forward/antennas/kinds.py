"""From the name of an antenna's kind to the file that has its field."""

from collections.abc import Callable
from importlib import import_module

from roughinv.forward.antennas.elements import Elements, Setting
from roughinv.model.case.antennas import Antenna


def elements_of(antenna: Antenna, setting: Setting) -> Elements:
    # A case takes only the names in KINDS, so input cannot lead to any other module.
    module = import_module(f"roughinv.forward.antennas.{antenna.kind}")
    elements: Callable[[Antenna, Setting], Elements] = module.elements
    return elements(antenna, setting)
