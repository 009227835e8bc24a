"""The commands that list what there is to choose from."""

from tonelock_app.cli.messages import one_line, say


def devices() -> None:
    """List the microphones and loudspeakers."""
    from tonelock_app.engine.devices.listing import list_devices

    found = list_devices()
    if not found:
        say("There is no sound device; files can still be tracked and enhanced.")
        return
    print(f"{'in':>3} {'out':>3} {'rate Hz':>8}  name")
    for device in found:
        roles = ["input"] * device.is_default_input + ["output"] * device.is_default_output
        remark = f"  (default {' and '.join(roles)})" if roles else ""
        print(f"{device.inputs:3} {device.outputs:3} {device.rate_hz:8g}  {one_line(device.name)}{remark}")


def presets() -> None:
    """List the presets."""
    from tonelock_app.files.presets import list_presets, user_folder

    for preset in list_presets():
        print(one_line(f"{preset.name:<12} {preset.help}".rstrip()))
    print(one_line(f"Your own presets go in {user_folder()}"))
