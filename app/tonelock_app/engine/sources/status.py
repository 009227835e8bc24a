"""How the engine stands, for the status line."""

from dataclasses import dataclass

from tonelock_app.engine.pipeline import warmup
from tonelock_app.engine.sources.live import LiveWorker
from tonelock_app.engine.sources.monitor import SILENCE_DB
from tonelock_app.engine.sources.playback import FileWorker
from tonelock_app.engine.sources.worker import Controls, Worker


@dataclass(frozen=True, kw_only=True)
class Status:
    """The engine at one moment.

    Attributes
    ----------
    source : "", "file", "mic" or "generator"
    playing : bool
        False while paused, at the end of a file, and once the source is `lost`.
    warning : str
        A message that was given, for as long as it holds.
    compiling : str
        The labels of the methods that are being compiled or loaded, if any.
    compiled_share : float or None
        How far the compiler has come, from 0 to 1, while it is at work.
    standing_in : bool
        Whether a file's two-way result has yet to reach the playhead, so that the live one is heard.
    audible : bool
        Whether an output device is open.
    peak_db, clipped, removed_db
        The input's recent peak re full scale, whether it reached it, and how much the enhancers take off.
    delay_s : float
        From the source to the enhanced sound, and on to the ear while `audible`.
    load : float
        The share of one core that live processing takes.
    progress : float
        Of a file's analysis, from 0 to 1.
    """

    source: str = ""
    name: str = ""
    rate_hz: int = 0
    channels: int = 0
    playing: bool = False
    lost: bool = False
    warning: str = ""
    compiling: str = ""
    compiled_share: float | None = None
    standing_in: bool = False
    audible: bool = False
    peak_db: float = SILENCE_DB
    clipped: bool = False
    removed_db: float = 0.0
    delay_s: float = 0.0
    load: float = 0.0
    dropouts: int = 0
    progress: float = 1.0
    noise_learned: bool = False
    recording: bool = False
    recorded_s: float = 0.0


def status_of(worker: Worker | None, controls: Controls) -> Status:
    """Read a worker's state, from any thread."""
    if not worker:
        return Status(compiling=warmup.compiling(), compiled_share=warmup.compiled_share())
    recorder = worker.recorder if isinstance(worker, LiveWorker) else None
    return Status(
        source=worker.SOURCE,
        name=worker.name,
        rate_hz=worker.rate_hz,
        channels=worker.channels,
        playing=worker.playing and not worker.lost,
        lost=worker.lost,
        warning=worker.warning,
        compiling=warmup.compiling(),
        compiled_share=warmup.compiled_share(),
        standing_in=isinstance(worker, FileWorker) and worker.stands_in,
        audible=worker.speaker.audible,
        peak_db=worker.meters.peak_db,
        clipped=worker.meters.clipped,
        removed_db=worker.meters.removed_db,
        delay_s=worker.delay_s,
        load=worker.meters.load,
        dropouts=worker.dropouts,
        progress=worker.analysis.progress if isinstance(worker, FileWorker) else 1.0,
        noise_learned=controls.noise is not None,
        recording=recorder.running if recorder else False,
        recorded_s=recorder.seconds if recorder else 0.0,
    )
