"""The package's own HDF5 files, and the journal of unfinished jobs."""
