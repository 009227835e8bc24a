"""The catalog's methods by group, and a tracker that is not in it."""

import numpy as np

from tonelock import Processor, Setting, Track
from tonelock_app.catalog import ENHANCERS, TONE_TAKER, TRACKERS, Config, Method, names_of

SELF_TUNING_TRACKERS = names_of(TRACKERS, lambda method: not method.as_published and method.most_lines == 1)
SELF_TUNING_ENHANCERS = names_of(ENHANCERS, lambda method: not method.as_published)


def with_work_for(method, tone_hz):
    """One method alone, at its defaults. One that removes only the tones that it is given gets `tone_hz`."""
    config = Config().only(method)
    return config.with_settings(method, tone_8_hz=tone_hz) if method == TONE_TAKER.name else config


CROSSING_SETTINGS = (
    Setting(name="factor", label="Factor", help="Scales the result.", default=1.0, high=4.0),
)


class Crossings(Processor[Track]):
    """The frequency of a clean tone, from the time between its rising zero crossings."""

    SETTINGS = CROSSING_SETTINGS

    def reset(self):
        self._last, self._age, self._period = 0.0, 0, np.inf

    def _process(self, samples):
        periods = np.empty(len(samples))
        for n, sample in enumerate(samples.tolist()):
            self._age += 1
            if self._last < 0 <= sample:
                self._period, self._age = self._age, 0
            self._last, periods[n] = sample, self._period
        return Track(self.settings["factor"] * self.rate_hz / periods, np.isfinite(periods) * 1.0)


CROSSINGS = Method(
    name="crossings",
    label="Zero crossings",
    help="Counts the samples between zero crossings.",
    declarations="support.methods:CROSSING_SETTINGS",
    live_processor="support.methods:Crossings",
    colour="#00ff00",
)
