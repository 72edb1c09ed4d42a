"""One file a format, and the list that registers them."""
