"""The package's own HDF5 files, as data."""

from roughinv.io.formats.entries import FieldFormat
from roughinv.io.store.opening import is_hdf5
from roughinv.io.store.whole_files import read_hdf5_data

FORMAT = FieldFormat("HDF5 data", is_hdf5, read_hdf5_data)
