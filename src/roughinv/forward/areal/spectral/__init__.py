"""One cell of ground in plane waves: its equations, and the antennas over flat ground."""
