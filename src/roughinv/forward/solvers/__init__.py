"""The unbounded model's solvers, and the choice among them."""
