import pytest

import roughinv
from roughinv.examples import find_example


@pytest.mark.parametrize("name", ["conductor", "soft", "hard", "impedance", "ultrasound"])
def test_each_kind_of_ground_inverts_its_example(name):
    result = roughinv.run(roughinv.load_case(find_example(name).files[0]))
    assert result.status == "fits"
    assert result.error < 0.02
