"""Sources and receivers: their fields and their spectra."""
