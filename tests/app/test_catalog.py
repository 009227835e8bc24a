"""What an entry of the catalog says of its method is true."""

import pytest

from support.sounds import melody
from tonelock_app.catalog import ENHANCERS, TRACKERS


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("method", TRACKERS.values(), ids=TRACKERS)
def test_a_tracker_can_do_what_its_entry_says(method, live):
    track = method.build(8000, {}, live=live).process(melody([440], 0.1, rate_hz=8000))
    assert (hasattr(track, "amplitudes") and hasattr(track, "phases")) == method.has_harmonics
    assert hasattr(track, "tone") == method.resynthesises
    assert track.frequency_hz.size == 800 * method.most_lines


@pytest.mark.parametrize("method", ENHANCERS.values(), ids=ENHANCERS)
def test_an_enhancer_can_do_what_its_entry_says(method):
    assert hasattr(method.build(8000, {}, live=True), "learn_noise") == method.learns_noise


def test_each_tracker_has_its_own_colour():
    assert len({method.colour for method in TRACKERS.values()}) == len(TRACKERS)
