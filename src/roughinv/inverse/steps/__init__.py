"""Newton steps: the sweep over frequency, each method's rule, and the joint fit."""
