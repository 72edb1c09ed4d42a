"""Looking for mistakes in the description and the data, and mending them."""
