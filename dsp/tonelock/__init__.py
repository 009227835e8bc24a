"""Frequency tracking and sound enhancement with Kalman filters: arrays in, arrays out.

The names in ``__all__`` are the public interface. Each loads on first use, so that reading a
setting's declaration costs no import of Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tonelock.enhance.clicks import ClickRemover as ClickRemover
    from tonelock.enhance.denoiser import Denoiser as Denoiser
    from tonelock.enhance.hum import HumRemover as HumRemover
    from tonelock.enhance.hum import HumSmoother as HumSmoother
    from tonelock.enhance.smoother import ArSmoother as ArSmoother
    from tonelock.enhance.speech.denoiser import SpeechDenoiser as SpeechDenoiser
    from tonelock.enhance.whole import denoise as denoise
    from tonelock.harmonic.ekf import HarmonicEkf as HarmonicEkf
    from tonelock.harmonic.pitch_track import PitchTrack as PitchTrack
    from tonelock.harmonic.smoother import PitchSmoother as PitchSmoother
    from tonelock.harmonic.tracker import PitchTracker as PitchTracker
    from tonelock.harmonic.whole import track_pitch as track_pitch
    from tonelock.identify.echo.canceller import cancel_echo as cancel_echo
    from tonelock.identify.fir import identify_fir as identify_fir
    from tonelock.identify.track import smooth_track as smooth_track
    from tonelock.multipitch.tracker import MultiPitchSmoother as MultiPitchSmoother
    from tonelock.multipitch.tracker import MultiPitchTracker as MultiPitchTracker
    from tonelock.multitone.remover import ChosenToneRemover as ChosenToneRemover
    from tonelock.multitone.tracker import MultiToneSmoother as MultiToneSmoother
    from tonelock.multitone.tracker import MultiToneTracker as MultiToneTracker
    from tonelock.notch.published import KalmanNotch as KalmanNotch
    from tonelock.notch.published import LmsNotch as LmsNotch
    from tonelock.notch.remover import ToneRemover as ToneRemover
    from tonelock.notch.tracker import ToneTracker as ToneTracker
    from tonelock.notch.two_way import ToneSmoother as ToneSmoother
    from tonelock.processor import Processor as Processor
    from tonelock.processor import Track as Track
    from tonelock.settings import Setting as Setting
    from tonelock.several.track import MultiPitchTrack as MultiPitchTrack
    from tonelock.several.track import MultiTrack as MultiTrack

_MODULE_OF = {
    "ArSmoother": "enhance.smoother",
    "ChosenToneRemover": "multitone.remover",
    "ClickRemover": "enhance.clicks",
    "Denoiser": "enhance.denoiser",
    "HarmonicEkf": "harmonic.ekf",
    "HumRemover": "enhance.hum",
    "HumSmoother": "enhance.hum",
    "KalmanNotch": "notch.published",
    "LmsNotch": "notch.published",
    "MultiPitchSmoother": "multipitch.tracker",
    "MultiPitchTrack": "several.track",
    "MultiPitchTracker": "multipitch.tracker",
    "MultiToneSmoother": "multitone.tracker",
    "MultiToneTracker": "multitone.tracker",
    "MultiTrack": "several.track",
    "PitchSmoother": "harmonic.smoother",
    "PitchTrack": "harmonic.pitch_track",
    "PitchTracker": "harmonic.tracker",
    "Processor": "processor",
    "Setting": "settings",
    "SpeechDenoiser": "enhance.speech.denoiser",
    "ToneRemover": "notch.remover",
    "ToneSmoother": "notch.two_way",
    "ToneTracker": "notch.tracker",
    "Track": "processor",
    "cancel_echo": "identify.echo.canceller",
    "denoise": "enhance.whole",
    "identify_fir": "identify.fir",
    "smooth_track": "identify.track",
    "track_pitch": "harmonic.whole",
}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'tonelock' has no attribute {name!r}")
    return getattr(import_module(f"tonelock.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
