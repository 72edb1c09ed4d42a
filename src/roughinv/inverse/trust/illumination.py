"""Which ground a survey lit, and where its result is only the prior."""

import numpy as np

from roughinv.inverse.fit.likelihood import Likelihood
from roughinv.inverse.fit.unknowns import Unknowns
from roughinv.model.arrays import Reals


def illumination(unknowns: Unknowns, likelihood: Likelihood, face: int) -> Reals:
    """How strongly the data respond to each spline of an interface, relative to the most."""
    strength: Reals = np.sqrt(likelihood.information[unknowns.splines(face)].clip(0))
    return strength / (float(strength.max()) or 1.0)


def prior_share(unknowns: Unknowns, likelihood: Likelihood, factor: Reals, face: int) -> Reals:
    """The error bar at each spline's centre, relative to the prior's; at most 1."""
    heights = unknowns.basis.at_centers(unknowns.moves(factor, face))
    if unknowns.seen:
        # A loose level says nothing of how well the shape is seen.
        lit = illumination(unknowns, likelihood, face)
        heights -= np.average(heights, axis=0, weights=lit + 1e-9)
    before = unknowns.basis.at_centers(likelihood.prior.factor(face))
    share: Reals = np.linalg.norm(heights, axis=1) / np.linalg.norm(before, axis=1)
    return share.clip(max=1)
