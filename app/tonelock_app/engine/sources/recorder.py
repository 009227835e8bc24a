"""Input, enhanced sound and tracks, from a live timeline to disk."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from tonelock.arrays import Floats
from tonelock.processor import Track
from tonelock.rows import row_numbers
from tonelock_app.engine.analysis.jobs import Progress
from tonelock_app.engine.pipeline.batch import DEFAULT_HOP_S
from tonelock_app.engine.timeline.timeline import LiveTimeline
from tonelock_app.errors import Report, UserError, explain
from tonelock_app.files.atomic import explaining_write_errors
from tonelock_app.files.audio_writer import audio_writer
from tonelock_app.files.exports import track_writer
from tonelock_app.files.recording import RecordingWriter

_WRITE_EVERY_S = 0.1
_LAST_BLOCK_WAIT_S = 0.5
_LONGEST_ROW_BYTES = 256


class Take:
    """``STEM.input.wav``, ``STEM.enhanced.wav`` and ``STEM.METHOD.f0.csv``, lined up from position `start`.

    The files are valid after every `write_until`. If the stem is taken, it gets a number.
    """

    def __init__(self, timeline: LiveTimeline, stem: Path, start: int) -> None:
        self.start = self.position = start
        self._timeline = timeline
        self._stem = _unused_stem(stem)
        self._tracks: dict[str, tuple[Path, Callable[[Floats, Track], None]]] = {}
        with ExitStack() as files:
            self._input, self._enhanced = (
                files.enter_context(RecordingWriter(self._path(name), timeline.rate_hz, timeline.channels))
                for name in ("input.wav", "enhanced.wav")
            )
            self._files = files.pop_all()

    @property
    def paths(self) -> list[Path]:
        """The files so far."""
        return [*self._input.paths, *self._enhanced.paths, *(path for path, _ in self._tracks.values())]

    def write_until(self, stop: int, trackers: Iterable[str]) -> None:
        """Write on to position `stop`. A tracker's file begins when it is first named, and then runs on."""
        timeline, start = self._timeline, self.position
        if stop <= start:
            return
        if start < timeline.start:
            raise UserError(f"{self._stem}: the disk has fallen a minute behind; record to a faster one")
        untouched = timeline.frames("input", start, stop).astype(np.float64)
        enhanced = timeline.frames("enhanced", start, stop).astype(np.float64)
        known = max(timeline.end_of("enhanced") - start, 0)
        enhanced[known:] = untouched[known:]  # the last moment of a source that has stopped
        self._input.write(untouched)
        self._enhanced.write(enhanced)
        for method in trackers:
            if method not in self._tracks:
                path = self._path(f"{method}.f0.csv")
                self._tracks[method] = path, self._files.enter_context(_growing_csv(path))
        numbers, samples = row_numbers(
            start - self.start, stop - self.start, DEFAULT_HOP_S * timeline.rate_hz
        )
        for method, (path, write) in self._tracks.items():
            with explaining_write_errors(path):
                write(
                    numbers.astype(np.float64) * DEFAULT_HOP_S,
                    timeline.track_at(method, self.start + samples),
                )
        self.position = stop

    def close(self) -> None:
        """Finish the files."""
        self._files.close()

    def _path(self, ending: str) -> Path:
        return self._stem.with_name(f"{self._stem.name}.{ending}")


class Recorder:
    """Follows a live timeline to disk on a thread of its own, so that a slow disk delays nothing else."""

    def __init__(
        self,
        timeline: LiveTimeline,
        stem: Path,
        trackers: Callable[[], Iterable[str]],
        report: Report,
    ) -> None:
        self._take = Take(timeline, stem, timeline.end)
        self._timeline = timeline
        self._trackers = trackers
        self._report = report
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tonelock-recorder", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """False once it has been stopped, or a write has failed."""
        return self._thread.is_alive()

    @property
    def start(self) -> int:
        """The position of the first sample."""
        return self._take.start

    @property
    def paths(self) -> list[Path]:
        """The files so far, the input first."""
        return self._take.paths

    @property
    def seconds(self) -> float:
        """How much is on disk."""
        return (self._take.position - self._take.start) / self._timeline.rate_hz

    def stop(self) -> list[Path]:
        """Write all that has arrived, finish the files and return them."""
        self._stopping.set()
        self._thread.join()
        return self._take.paths

    def _run(self) -> None:
        timeline = self._timeline
        try:
            while not self._stopping.wait(_WRITE_EVERY_S):
                self._take.write_until(timeline.settled, self._trackers())
            stop, deadline = timeline.end, time.monotonic() + _LAST_BLOCK_WAIT_S
            while timeline.settled < stop and time.monotonic() < deadline:
                time.sleep(0.01)
            self._take.write_until(stop, self._trackers())
        except Exception as error:
            self._report(f"{explain(error, 'Recording')}. The first {self.seconds:.1f} s were kept")
        finally:
            self._take.close()


def save_history(
    timeline: LiveTimeline, stem: Path, trackers: Iterable[str], progress: Progress
) -> list[Path]:
    """Write all that a frozen timeline holds, as a recording of it would have."""
    take = Take(timeline, stem, timeline.start)
    try:
        while take.position < timeline.end:
            progress((take.position - take.start) / (timeline.end - take.start))
            take.write_until(min(take.position + timeline.rate_hz, timeline.end), trackers)
    finally:
        take.close()
    return take.paths


def save_input(timeline: LiveTimeline, path: Path, progress: Progress) -> Path:
    """Write only the input of a frozen timeline, whole or not at all."""
    with audio_writer(path, timeline.rate_hz, timeline.channels, bits=24) as write:
        for start in range(timeline.start, timeline.end, timeline.rate_hz):
            progress((start - timeline.start) / (timeline.end - timeline.start))
            write(
                timeline.frames("input", start, min(start + timeline.rate_hz, timeline.end)).astype(
                    np.float64
                )
            )
    return path


def _unused_stem(stem: Path) -> Path:
    names = []
    with suppress(OSError):  # the first write will say what is wrong with the folder
        names = [path.name.casefold() for path in stem.parent.iterdir()]
    candidate, number = stem.name, 1
    while any(name.startswith(f"{candidate}.".casefold()) for name in names):
        number += 1
        candidate = f"{stem.name}-{number}"
    return stem.with_name(candidate)


@contextmanager
def _growing_csv(path: Path) -> Iterator[Callable[[Floats, Track], None]]:
    """A new track file that ends on a whole row, even if the disk fills in the middle of one."""
    with explaining_write_errors(path):
        file = path.open("xb")
    try:
        with suppress(OSError, UserError), file, track_writer(file, hop_s=DEFAULT_HOP_S) as write:
            yield write  # each write reports its own failure, which closing would only repeat
    finally:
        with suppress(OSError), path.open("r+b") as written:
            tail_start = written.seek(max(written.seek(0, os.SEEK_END) - _LONGEST_ROW_BYTES, 0))
            written.truncate(tail_start + written.read().rfind(b"\n") + 1)
