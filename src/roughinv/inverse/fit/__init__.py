"""The unknowns, the likelihood, the prior and the steps."""
