"""What `track --mic` does."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tonelock_app.cli.file_work import TrackRequest
from tonelock_app.cli.messages import say, warn
from tonelock_app.cli.progress import announcing_compilation
from tonelock_app.engine.devices.microphone import Microphone
from tonelock_app.engine.pipeline import batch
from tonelock_app.engine.pipeline.pipeline import Pipeline
from tonelock_app.engine.pipeline.warmup import warm
from tonelock_app.errors import UserError
from tonelock_app.files.atomic import growing_file
from tonelock_app.latency import DEFAULT_LATENCY_S


def track_microphone(
    device: str | None,
    latency_ms: float | None,
    seconds: float | None,
    output: Path | None,
    request: TrackRequest,
) -> int:
    """Print the track of a microphone as it goes. `output` keeps it too, however the run ends."""
    (method,) = request.config.trackers
    latency_s = latency_ms / 1000 if latency_ms else DEFAULT_LATENCY_S
    with ExitStack() as stack:
        microphone = stack.enter_context(Microphone(device, 1 + (request.config.channel or 0), latency_s))
        with announcing_compilation():
            warm(request.config, microphone.rate_hz, microphone.channels)
        pipeline = Pipeline(microphone.rate_hz, microphone.channels, request.config)
        writers = []
        if output:
            writers.append(stack.enter_context(request.writer(stack.enter_context(growing_file(output)))))
        printed = replace(request, format="csv") if output else request
        writers.append(stack.enter_context(printed.writer(sys.stdout.buffer)))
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
        warn(
            f"{microphone.name}: {microphone.dropouts} dropouts; close other programs, or raise --latency-ms"
        )
    return status
