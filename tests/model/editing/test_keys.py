import pytest

from roughinv.model.case.definition import Case
from roughinv.model.case.sources import PlaneWave
from roughinv.model.editing.keys import with_keys
from roughinv.model.errors import InputError

CASE = Case(
    lower={"permittivity": 4},
    surface={"length": 2},
    frequencies=[1e8, 2e8, 5e8],
    sources=[PlaneWave()],
    receivers={"x": {"start": -10, "stop": 10, "step": 0.1}, "y": 4},
)


def test_only_the_named_keys_change():
    changed = with_keys(CASE, {"noise.level": 0.2, "sources.0.angle_deg": 5})
    assert (changed.noise.level, changed.sources) == (0.2, (PlaneWave(angle_deg=5),))
    assert with_keys(changed, {"noise.level": 0, "sources": CASE.sources}) == CASE


def test_an_even_range_takes_a_new_step():
    assert with_keys(CASE, {"receivers.x.step": 10}).receivers.x == (-10, 0, 10)
    with pytest.raises(InputError, match="set frequencies as a whole"):
        with_keys(CASE, {"frequencies.step": 1e8})


def test_changes_are_validated():
    with pytest.raises(InputError, match=r"noise\.levl: unknown key\. Did you mean level"):
        with_keys(CASE, {"noise.levl": 0.2})
