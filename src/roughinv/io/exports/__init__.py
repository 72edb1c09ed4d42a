"""A recovered surface, in the formats that other programs open."""
