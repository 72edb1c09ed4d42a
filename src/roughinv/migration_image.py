"""The public view of a migration image."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from roughinv.model.profile import Profile
from roughinv.model.results.image import Image

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MigrationImage(Image):
    """What ``migrate`` returns: complex ``values`` of shape (x, y), over ``x`` and ``y`` in metres.

    Their real part peaks on the surface.
    """

    _truth: Profile | None = None

    def plot(self) -> "Figure":
        """The real part, with the true surface where that is known."""
        from roughinv.plot.image_figure import image_figure

        return image_figure(self, self._truth)

    def __repr__(self) -> str:
        return "<MigrationImage of {} by {} points>".format(*self.values.shape)
