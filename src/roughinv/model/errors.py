"""What the package raises and warns."""


class InputError(ValueError):
    """Bad input. The message names the file, line or key, and the mend.

    Example:
        >>> try:
        ...     roughinv.read_data()
        ... except roughinv.InputError as error:
        ...     print(error)
        No data file was named. Give at least one.
    """


class AccuracyWarning(UserWarning):
    """The fields are less accurate than ``forward.tolerance`` asks.

    Example:
        The formula of a beam one wavelength wide is not quite a wave:

        >>> import warnings
        >>> case = roughinv.Case(
        ...     frequencies=3e8,
        ...     lower={"permittivity": 4},
        ...     surface={"length": 2, "kind": "flat"},
        ...     sources=[roughinv.TaperedWave(width=1.0)],
        ...     receivers={"x": 0, "y": 1},
        ... )
        >>> with warnings.catch_warnings(action="always", record=True) as caught:
        ...     data = roughinv.simulate(case)
        >>> caught[0].category is roughinv.AccuracyWarning
        True
    """
