"""The x3p format of ISO 25178-72, which surface metrology programs open.

Its axes are right-handed with Z up, as ours are with y up. So X = x, Y = −z and Z = y.
"""

import hashlib
from datetime import datetime
from importlib.metadata import version
from typing import Any
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from roughinv.io.output import atomic_output
from roughinv.io.paths import AnyPath
from roughinv.model.arrays import Reals

_NAMESPACE = "http://www.opengps.eu/2008/ISO5436_2"
_MAIN, _POINTS, _CHECKSUM = "main.xml", "bindata/data.bin", "md5checksum.hex"


def write_x3p(path: AnyPath, x: Reals, z: Reals, height: Reals, overwrite: bool) -> None:
    """Heights of shape (x, z) on even, rising axes. NaN marks a point that was not measured."""
    # X runs fastest, and Y rises.
    points = np.asarray(height.T[::-1], "<f8").tobytes()
    root = ElementTree.Element("p:ISO5436_2", {"xmlns:p": _NAMESPACE})
    _add(root, _records(x, -z[::-1], _md5(points)))
    ElementTree.indent(root)
    main = ElementTree.tostring(root, "UTF-8", xml_declaration=True)
    with atomic_output(path, overwrite) as temporary, ZipFile(temporary, "w", ZIP_DEFLATED) as file:
        file.writestr(_MAIN, main)
        file.writestr(_POINTS, points)
        file.writestr(_CHECKSUM, f"{_md5(main)} *{_MAIN}\n")


def _records(first: Reals, second: Reals, checksum: str) -> dict[str, Any]:
    """In the order that the schema demands."""
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    up = {"AxisType": "A", "DataType": "D", "Increment": 1, "Offset": 0}
    return {
        "Record1": {
            "Revision": "ISO5436 - 2000",
            "FeatureType": "SUR",
            "Axes": {"CX": _even_axis(first), "CY": _even_axis(second), "CZ": up},
        },
        "Record2": {
            "Date": now,
            "Instrument": {
                "Manufacturer": "roughinv",
                "Model": "roughinv",
                "Serial": "not available",
                "Version": version("roughinv"),
            },
            # The schema needs one, and software has none.
            "CalibrationDate": now,
            "ProbingSystem": {"Type": "Software", "Identification": "Full-wave inversion"},
            "Comment": "X is the survey's x, Y is its -z, and Z is its y.",
        },
        "Record3": {
            "MatrixDimension": {"SizeX": len(first), "SizeY": len(second), "SizeZ": 1},
            "DataLink": {"PointDataLink": _POINTS, "MD5ChecksumPointData": checksum},
        },
        "Record4": {"ChecksumFile": _CHECKSUM},
    }


def _even_axis(points: Reals) -> dict[str, Any]:
    step = float(points[-1] - points[0]) / (len(points) - 1)
    return {"AxisType": "I", "DataType": "D", "Increment": step, "Offset": float(points[0])}


def _add(parent: ElementTree.Element, children: dict[str, Any]) -> None:
    for tag, content in children.items():
        element = ElementTree.SubElement(parent, tag)
        if isinstance(content, dict):
            _add(element, content)
        else:
            element.text = str(content)


def _md5(content: bytes) -> str:
    return hashlib.md5(content, usedforsecurity=False).hexdigest()
