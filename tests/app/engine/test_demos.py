import numpy as np
import pytest
import soundfile

from tonelock.signals import level_db
from tonelock_app.catalog import Config
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_assets.demos import DEMOS


@pytest.mark.parametrize("demo", DEMOS.values(), ids=DEMOS)
def test_demo_gives_its_methods_something_to_show(demo):
    sound, rate_hz = soundfile.read(demo.path)
    config = Config(trackers=demo.trackers, enhancers=demo.enhancers, settings=demo.settings)
    output = Pipeline(rate_hz, 1, config).process(sound[: 5 * rate_hz])
    for track in output.tracks.values():
        assert np.mean(track.frequency_hz > 0) > 0.25
    if demo.enhancers:
        assert -25 < level_db(output.untouched - output.enhanced) - level_db(output.untouched) < -3
    elif demo.reference:
        assert soundfile.info(demo.reference).duration > 5
