"""Which ground a survey lit, and where the result is only the prior."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from roughinv.model.prefixes import Unit
from roughinv.model.results.reconstruction import Reconstruction
from roughinv.plot.style import AMBER, FONT_SIZE, GREY, finish

# Above this share of the prior's error bar, the data have removed under half of its variance.
ONLY_PRIOR = 0.7
_POINTS = 801


def draw_lighting(strip: Axes, others: Sequence[Axes], run: Reconstruction) -> None:
    """``others`` share the strip's x, and are hatched where it is."""
    assert run.illumination is not None
    assert run.prior_share is not None
    x = np.linspace(*run.span, _POINTS)
    lit, share = (np.interp(x, run.basis.centers, v) for v in (run.illumination, run.prior_share))
    x, unseen = x / Unit.fitting(x, "m").size, share > ONLY_PRIOR
    strip.fill_between(x, 0, lit, color=AMBER, alpha=0.7, lw=0)
    strip.set_ylim(0, 1.05)
    strip.set_yticks([0, 1])
    finish(strip, "", "", "Lit")
    # On the left it would run into its neighbours' labels.
    strip.yaxis.set_label_position("right")
    if not unseen.any():
        return
    for axes in (*others, strip):
        hatched = axes.fill_between(
            x, 0, 1, where=unseen.tolist(), transform=axes.get_xaxis_transform(), hatch="///",
            facecolor="none", edgecolor=GREY, alpha=0.6, lw=0,
        )  # fmt: skip
    strip.legend(
        [hatched], ["Only the prior"], loc="lower right", bbox_to_anchor=(1, 1), frameon=False,
        fontsize=FONT_SIZE - 0.5, borderpad=0, borderaxespad=0.1,
    )  # fmt: skip
