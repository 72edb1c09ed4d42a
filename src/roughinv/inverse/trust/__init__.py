"""How far a fit is to be believed."""
