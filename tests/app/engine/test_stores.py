import numpy as np
import pytest

from tonelock_app.engine.timeline import stores
from tonelock_app.engine.timeline.timeline import FileTimeline


@pytest.mark.parametrize("capacity", [50, None])
def test_stores_behave_like_a_plain_array(capacity, monkeypatch):
    monkeypatch.setattr(stores, "_SPOOL_BYTES", 1000)
    store = stores.Ring(2, capacity) if capacity else stores.Spool(2)
    rng = np.random.default_rng(0)
    margin = 200
    model = np.zeros((30_000, 2), dtype=np.float32)
    for _ in range(300):
        start = max(store.end + int(rng.integers(-70, 70)), 0)
        rows = rng.normal(size=(rng.integers(1, 70), 2))
        store.write(start, rows)
        model[margin + start : margin + start + len(rows)] = rows
        if capacity:
            model[: margin + store.end - capacity] = 0
        first = store.end + int(rng.integers(-100, 20))
        np.testing.assert_array_equal(
            store.read(first, first + 90), model[margin + first : margin + first + 90]
        )


@pytest.mark.parametrize("columns", [10, 1000])
def test_overview_shows_a_single_sample_on_the_chosen_channel(columns):
    stereo = np.zeros((102_400, 2))
    stereo[55_000] = 0.8, -0.4
    timeline = FileTimeline(48_000, 2, len(stereo))
    for block in np.array_split(stereo, 7):
        timeline.append_input(block, block.mean(axis=1))
    low, high = timeline.overview(0, len(stereo), columns)
    assert np.flatnonzero(high).tolist() == [55_000 * columns // len(stereo)]
    assert (low.min(), high.max()) == pytest.approx((0, 0.2))
    timeline.choose_channel(1)
    assert timeline.overview(0, len(stereo), columns)[0].min() == pytest.approx(-0.4)
