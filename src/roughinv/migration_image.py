"""The public view of a migration image."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from roughinv.model.profile import Profile
from roughinv.model.results.image import Image

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MigrationImage(Image):
    """What ``migrate`` returns.

    Attributes:
        x, y: The grid's coordinates, in metres.
        values: Complex, of shape (x, y). Their real part peaks on the surface, at about 1.

    Example:
        >>> case = roughinv.Case(
        ...     frequencies=[200e6, 300e6, 400e6],
        ...     lower={"permittivity": 4},
        ...     surface=dict(length=3, kind="gaussian", rms_height=0.04, correlation_length=0.5),
        ...     sources=[roughinv.LineSource(x=0, y=1.5)],
        ...     receivers={"x": {"start": -2, "stop": 2, "step": 0.2}, "y": 1},
        ... )
        >>> image = roughinv.migrate(case, roughinv.simulate(case))
        >>> image.values.shape == (len(image.x), len(image.y))
        True
    """

    _truth: Profile | None = None

    def plot(self) -> "Figure":
        """Draw the real part, with the true surface where that is known.

        Returns:
            A Matplotlib figure, made without pyplot.

        Example:
            >>> image.plot().savefig("image.png")
        """
        from roughinv.plot.image_figure import image_figure

        return image_figure(self, self._truth)

    def __repr__(self) -> str:
        return "<MigrationImage of {} by {} points>".format(*self.values.shape)
