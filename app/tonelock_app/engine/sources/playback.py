"""The worker for a file: real-time playback with pause, seek and loop."""

from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

from tonelock.arrays import Floats
from tonelock_app.catalog import Config
from tonelock_app.engine.analysis.file_analysis import Analysis
from tonelock_app.engine.analysis.results import SoundResult
from tonelock_app.engine.pipeline.fade import FADE_S, Fade
from tonelock_app.engine.pipeline.pipeline import Output
from tonelock_app.engine.sources.playhead import Playhead
from tonelock_app.engine.sources.worker import IDLE_S, Controls, Worker
from tonelock_app.engine.timeline.timeline import FileTimeline
from tonelock_app.files.reader import AudioReader

if TYPE_CHECKING:
    from tonelock_app.engine.sources.tempo import Slower

_SHORTEST_LOOP_S = 2 * FADE_S
_TWO_WAY_MARGIN_S = 0.1  # so that the live result has faded in before the two-way one runs out


class FileWorker(Worker):
    """Plays a file. Its tracks and its enhanced sound come from the analysis, which runs ahead.

    The live enhancers run all the while, to stand in wherever the analysis has yet to arrive.
    """

    SOURCE = "file"
    timeline: FileTimeline

    def __init__(self, reader: AudioReader, controls: Controls, full_scale: float) -> None:
        timeline = FileTimeline(reader.rate_hz, reader.channels, reader.frames)
        super().__init__(reader.path.name, timeline, controls, full_scale)
        self.path, self.bits, self.details, self.streams = (
            reader.path,
            reader.bits,
            reader.details,
            reader.streams,
        )
        self.analysis = Analysis(reader, self.timeline, controls, controls.report)
        self._playhead = Playhead(self.timeline)
        self._seeks: deque[int] = deque()
        self._two_way: SoundResult | None = None
        self._two_way_fade = Fade(self.rate_hz, on=False)
        self._slower: Slower | None = None
        self.pause_at: int | None = None

    @property
    def stands_in(self) -> bool:
        """Whether the live enhancers give the sound at the playhead."""
        sound = self.analysis.sound
        return bool(self._controls.config.enhancers) and not (sound and self._has_reached_playhead(sound))

    @property
    def position(self) -> int:
        for target in reversed(self._seeks.copy()):
            return target
        late = self.delay_s * self.rate_hz
        if slower := self._slower:
            late += slower.held_frames - (1 - slower.speed) * (late - self._pipeline.delay_samples)
        heard = self._playhead.frames_read - round(late)
        return min(self._playhead.position_at(heard), self.timeline.length)

    def start(self) -> None:
        self.analysis.start()
        super().start()

    def stop(self) -> None:
        self.analysis.stop()
        super().stop()

    def seek(self, position: int) -> None:
        """Go to a position, playing or not."""
        self.pause_at = None
        self._seeks.append(min(max(position, 0), self.timeline.length))

    def set_loop(self, loop: tuple[int, int] | None) -> None:
        """Go back to the start of a stretch whenever its end is reached; None plays through."""
        if loop:
            start = max(min(loop), 0)
            loop = start, max(*loop, start + round(_SHORTEST_LOOP_S * self.rate_hz))
        self._playhead.loop = loop

    def _for_pipeline(self, config: Config) -> Config:
        return replace(super()._for_pipeline(config), trackers=())

    def _step(self) -> None:
        while self._seeks:
            self._playhead.jump(self._seeks[0], forget=True)
            self._seeks.popleft()
        self.analysis.playhead = self.position
        may_end = self.playing and self.timeline.complete and not self._playhead.loop
        if may_end and self.position >= self.timeline.length:
            self.playing = False
        pause_at, reached = self.pause_at, self._playhead.position - self._pipeline.delay_samples
        if pause_at is not None and reached >= pause_at and not self._seeks:
            self.playing, self.pause_at = False, None
        if self._slower and (
            self._slower.speed != self._controls.speed or (not self.playing and self._monitor.is_silent)
        ):
            self.speaker.write(self._slower.finish())
            self._slower = None
        if frames := self._frames_due():
            self._play(max(round(frames * self._controls.speed), 1))

    def _has_reached_playhead(self, sound: SoundResult) -> bool:
        return sound.is_final_until(self._playhead.position + round(_TWO_WAY_MARGIN_S * self.rate_hz))

    def _amended(self, output: Output) -> Output:
        """With the two-way result in place of the live one, wherever it is there."""
        sound, fade = self.analysis.sound, self._two_way_fade
        if fade.is_shut or self._monitor.is_silent:
            self._two_way = sound
        # While an enhancer comes or goes, the live sound has no one delay at which to meet the other.
        usable = sound is not None and self._has_reached_playhead(sound) and not output.fading
        fade.on = usable and sound is self._two_way
        if self._monitor.is_silent:
            fade.settle()
        if fade.is_shut or self._two_way is None:
            return output
        frames = len(output.input)
        first = self._playhead.frames_read - frames - output.delay_samples
        two_way = self._playhead.stream(self._two_way.frames, first, first + frames)
        if not fade.is_open:
            two_way = output.enhanced + fade.gains(frames) * (two_way - output.enhanced)
        return replace(output, enhanced=two_way)

    def _play(self, frames: int) -> None:
        block, positions = self._playhead.read(frames)
        if not len(block):
            self._stopping.wait(IDLE_S)
            return
        output = self._process(block)

        def pitch_hz() -> Floats:
            method = next(iter(self._controls.config.trackers), "")
            return self.timeline.track_at(method, positions - output.delay_samples).frequency_hz

        def time_s() -> Floats:
            return (positions - output.delay_samples) / self.rate_hz

        sound = self._monitor.mix(output, self._listening, pitch_hz)
        self.speaker.write(
            self._slowed(self._monitor.guided(sound, self._controls.guide if self.playing else None, time_s))
        )

    def _slowed(self, sound: Floats) -> Floats:
        if self._slower is None and self._controls.speed != 1:
            from tonelock_app.engine.sources.tempo import Slower

            self._slower = Slower(self.rate_hz, sound.shape[1], self._controls.speed)
        return self._slower.process(sound) if self._slower else sound
