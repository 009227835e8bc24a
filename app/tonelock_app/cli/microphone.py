"""What the commands do with sound devices."""

import sys
from contextlib import ExitStack
from pathlib import Path

from tonelock_app.cli.file_work import TrackRequest
from tonelock_app.cli.messages import one_line, say, warn
from tonelock_app.cli.progress import announcing_compilation
from tonelock_app.engine import batch
from tonelock_app.engine.devices import list_devices
from tonelock_app.engine.microphone import Microphone
from tonelock_app.engine.pipeline import Pipeline
from tonelock_app.engine.warmup import warm
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import growing_file
from tonelock_app.files.exports import track_writer


def track_microphone(
    device: str | None, seconds: float | None, output: Path | None, request: TrackRequest
) -> int:
    """Print the track of a microphone as it goes. `output` keeps it too, however the run ends."""
    (method,) = request.config.trackers
    with ExitStack() as stack:
        microphone = stack.enter_context(Microphone(device, 1 + (request.config.channel or 0)))
        with announcing_compilation():
            warm(request.config, microphone.rate_hz, microphone.channels)
        pipeline = Pipeline(microphone.rate_hz, microphone.channels, request.config)
        writers = [stack.enter_context(track_writer(sys.stdout.buffer, hop_s=request.hop_s))]
        if output:
            file = stack.enter_context(growing_file(output))
            writers.append(stack.enter_context(track_writer(file, request.format, hop_s=request.hop_s)))
        say(f"Listening to {microphone.name} at {microphone.rate_hz:g} Hz; Ctrl+C stops.")
        status = 0
        try:
            for piece in batch.run(pipeline, microphone.blocks(seconds), request.hop_s):
                for write in writers:
                    write(piece.rows[method].time_s, piece.rows[method].track)
                for fault in (*piece.faults, *microphone.notices):
                    warn(fault)
                microphone.notices.clear()
        except KeyboardInterrupt:
            pass  # the usual way to stop
        except UserError as error:
            warn(error)
            status = 1
    if microphone.dropouts:
        warn(f"{microphone.name}: {microphone.dropouts} dropouts; close other programs")
    return status


def print_devices() -> None:
    """Print a table of the sound devices."""
    devices = list_devices()
    if not devices:
        say("There is no sound device; files can still be tracked and enhanced.")
        return
    print(f"{'in':>3} {'out':>3} {'rate Hz':>8}  name")
    for device in devices:
        roles = ["input"] * device.is_default_input + ["output"] * device.is_default_output
        remark = f"  (default {' and '.join(roles)})" if roles else ""
        print(f"{device.inputs:3} {device.outputs:3} {device.rate_hz:8g}  {one_line(device.name)}{remark}")
