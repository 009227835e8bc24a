"""Which of the settings in use are the user's own, and so outlast the source."""

from dataclasses import replace

from tonelock_app.catalog import ENHANCERS, TRACKERS, Config
from tonelock_app.errors import UserError


def switched(config: Config, method: str, on: bool) -> Config:
    """With a tracker on or off, or with an enhancer put into the chain or taken out."""
    if method in TRACKERS:
        return replace(
            config,
            trackers=tuple(name for name in TRACKERS if (on if name == method else name in config.trackers)),
        )
    names = [name for name in config.enhancers if name != method]
    if on and ENHANCERS[method].is_denoiser:
        names = [*(name for name in names if not ENHANCERS[name].is_denoiser), method]
    elif on:  # noise reduction stays last: it would blur the hum or clicks that the others look for
        ends_in_noise = bool(names) and ENHANCERS[names[-1]].is_denoiser
        names.insert(len(names) - ends_in_noise, method)
    return replace(config, enhancers=tuple(names))


def carried(own: Config, before: Config, after: Config) -> Config:
    """`own` with what the user changed from `before` to `after`, and nothing that a demo brought."""
    if replace(before, channel=own.channel) == own:
        return after
    for method in dict.fromkeys(before.methods + after.methods):
        if (method in before.methods) != (method in after.methods):
            own = switched(own, method, method in after.methods)
    for method in after.settings:
        old = before.settings_of(method)
        if changes := {
            name: value for name, value in after.settings_of(method).items() if value != old[name]
        }:
            try:
                own = own.with_settings(method, **changes)
            except UserError:  # one end of a range has passed the user's other end
                own = own.with_settings(method, **after.settings_of(method))
    return replace(
        own, channel=after.channel, smooth=own.smooth if before.smooth == after.smooth else after.smooth
    )
