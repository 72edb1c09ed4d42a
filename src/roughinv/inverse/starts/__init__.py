"""Where a sweep begins."""
