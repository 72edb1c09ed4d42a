import numpy as np
import pytest
from helpers.layered_runs import ROUGH, layered_case

from roughinv.io.truth import true_profile
from roughinv.model.editing.strata import (
    estimated_keys,
    interface_tables,
    media_value,
    stated_levels,
    with_media,
)


def test_each_interface_has_the_span_and_its_own_level():
    case = layered_case(surface__center=1.0, layers__1__surface=None)
    tables = interface_tables(case)
    assert [t.level for t in tables] == stated_levels(case) == pytest.approx([0.1, -0.3, -0.6])
    assert [table.kind for table in tables] == ["gaussian", "gaussian", None]
    assert {table.span for table in tables} == {(-1.0, 3.0)}


@pytest.mark.parametrize(
    ("wanted", "lower", "keys"),
    [
        (["Permittivity"], {}, "layers.0.permittivity layers.1.permittivity lower.permittivity"),
        (
            ["conductivity"],
            {"boundary": "conductor"},
            "layers.0.conductivity layers.1.conductivity",
        ),
        (
            ["lower.conductivity", "gain", "LAYERS.1.permittivity"],
            {},
            "layers.1.permittivity lower.conductivity",
        ),
    ],
)
def test_an_estimate_covers_every_medium_or_the_one_that_it_names(wanted, lower, keys):
    assert estimated_keys(layered_case(inversion__estimate=wanted, lower=lower)) == keys.split()


def test_media_are_changed_by_their_keys():
    changed = with_media(layered_case(), {"layers.1.permittivity": 7.0, "lower.conductivity": 0.1})
    keys = "layers.0.permittivity", "layers.1.permittivity", "lower.conductivity"
    assert [media_value(changed, key) for key in keys] == [3, 7, 0.1]


def test_each_random_interface_has_its_own_stream_and_layers_leave_the_top_as_it_was():
    x, case = np.linspace(-1, 1, 9), layered_case(layers__1__surface=ROUGH)
    shapes = [face.elevation(x) for r in (0, 1) for face in true_profile(case, r).interfaces]
    assert len(np.unique(shapes, axis=0)) == 6
    assert np.array_equal(true_profile(layered_case(layers=[])).elevation(x), shapes[0])
