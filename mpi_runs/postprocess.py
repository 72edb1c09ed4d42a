"""Statistics of a study, with xarray and h5netcdf alone.

python postprocess.py roughness.h5 > roughness.csv
"""

import json
import sys

import numpy as np
import xarray

FITS, FAILED = 1, 3


def summarize(tree):
    """One row for each variation. Failed runs hold NaN, which xarray's statistics leave out."""
    error, status = tree["error"], tree["status"]
    table = xarray.Dataset(
        {
            "fits": (status == FITS).sum("realization"),
            "failed": (status == FAILED).sum("realization"),
            "median_error": error.median("realization"),
            "error_90": error.quantile(0.9, "realization").drop_vars("quantile"),
            "rms_height_error_m": ("variation", [rms_error(tree, v) for v in error.variation]),
        }
    ).to_dataframe()
    # The last varied key changes fastest.
    vary = json.loads(tree.attrs["case"])["study"]["vary"]
    for variation, choice in enumerate(np.ndindex(*map(len, vary.values()))):
        for (key, values), number in zip(vary.items(), choice, strict=True):
            table.loc[variation, key] = str(values[number])
    return table


def rms_error(tree, variation):
    # Selecting first reads only this variation from the file.
    profile = tree["profile"].to_dataset().sel(variation=variation)
    return float(np.sqrt(((profile.height - profile.true_height) ** 2).mean()))


if __name__ == "__main__":
    with xarray.open_datatree(sys.argv[1], engine="h5netcdf") as tree:
        summarize(tree).to_csv(sys.stdout)
