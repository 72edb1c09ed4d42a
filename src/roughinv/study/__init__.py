"""From a case to data, and from data to a reconstruction."""
