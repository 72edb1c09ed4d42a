"""What a case with layers accepts and refuses."""

import pytest
from helpers.layered_runs import layered_case

from roughinv.model.errors import InputError

WATER = {"speed": 1480, "density": 1000}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"layers__0": {"boundary": "conductor", "thickness": 1}}, r"move boundary to \[lower\]"),
        ({"layers__0__thickness": 0}, r"layers\.0\.thickness: found 0; give a number above 0"),
        ({"layers__1__thickness": None}, r"layers\.1\.thickness: with a span, give"),
        ({"layers__1__surface__length": 2}, r"layers\.1: surface\.length: an underside has the"),
        ({"layers__0__surface__level": -1}, r"layers\.0: surface\.level"),
        ({"upper": WATER, "lower": WATER}, r"layers\.0: for sound, give speed and density"),
        ({"inversion__method": "paper"}, "only one interface"),
        ({"forward__model": "paper"}, "only one interface"),
        ({"layers": [{"thickness": 1}] * 21}, "at most 20"),
        ({"lower__thickness": 1}, r"thickness belongs in \[\[layers\]\]"),
        ({"inversion__estimate": ["speed"]}, "this ground has no speed"),
        ({"inversion__estimate": ["layers.2.permittivity"]}, r"has no layers\.2\.permittivity"),
        ({"inversion__estimate": ["layers.0.thickness"]}, "give 'gain', 'channels' or one of"),
        ({"inversion__estimate": ["upper.permittivity"]}, "give 'gain', 'channels' or one of"),
    ],
)
def test_a_mistake_is_refused_by_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        layered_case(**changes)


def test_with_open_ends_the_thickness_may_be_left_out():
    assert layered_case(surface__length=None, layers__0__thickness=None).layers[0].thickness is None
