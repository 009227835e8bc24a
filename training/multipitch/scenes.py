"""Several parts at once, in a room, in noise, through a microphone: one example."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from tonelock.arrays import Flags, Floats
from tonelock.harmonic.grid import FRAME_LAG, HOP, RATE_HZ
from tonelock.multipitch.voices import EXTRA_LAG
from training.multipitch import parts
from training.multipitch.strings import far_keys, string_chords
from training.salience import scenes as solo
from training.salience.drills import drill
from training.salience.examples import Example, described_points, features_of
from training.sound import ensembles
from training.sound.ensembles import Ensembles
from training.sound.noises import FREQUENCIES_HZ, POINTS, SAMPLES
from training.sound.stock import CLIP_POINTS, Stock
from training.sound.synthesis import (
    CONTROL_HZ,
    TOP_HZ,
    Source,
    blur,
    filtered,
    gain,
    log_uniform,
    power_curve,
    random_response,
    unit_power,
)

KINDS = {
    "ensemble": 0.33,
    "choir": 0.07,
    "chords": 0.12,
    "strings": 0.21,
    "accompanied": 0.04,
    "unrelated": 0.03,
    "plain": 0.08,
    "solo": 0.1,
    "drill": 0.02,
}
# Cases that are too rare in that mix to be learned from it.
DRILLS = {"bare": 0.38, "far keys": 0.44, "band of noise": 0.18}
LAST_DRILLS = {"triad": 0.8, "bare": 0.2}
_COLUMNS = 12  # two for each part
_MASKED, _COVERED = 0.003, 0.15  # shares of the power: of the mix, and of the part whose partial it is
_POINTS = described_points(FRAME_LAG + EXTRA_LAG * HOP)


def example(rng: Generator, stock: Stock, pieces: Ensembles, kinds: dict[str, float]) -> Example:
    """Its `pitch_hz` is (frames, columns). A negative one may or may not sound; with a NaN, any may."""
    kind = str(rng.choice(list(kinds), p=list(kinds.values())))
    if kind in ("solo", "drill"):
        _, source = solo.scene(rng, stock, with_band=False) if kind == "solo" else drill(rng)
        sound, columns = source.sound, [source.pitch_hz]
    elif kind == "band of noise":
        band_hz = log_uniform(rng, 30, 2000) * np.array([1, log_uniform(rng, 1.5, 8)])
        band = butter(rng.integers(1, 4), band_hz.clip(max=TOP_HZ), "band", fs=RATE_HZ, output="sos")
        sound, columns = sosfilt(band, rng.normal(size=SAMPLES)), [np.zeros(POINTS)]
    else:
        sound, columns = _mixed(rng, stock, pieces, kind)
    pitch_hz = np.zeros((len(_POINTS), _COLUMNS), np.float32)
    pitch_hz[:, : len(columns)] = np.transpose(columns)[_POINTS] * (_POINTS >= 0)[:, None]
    return Example(kind, features_of(sound), pitch_hz)


def _mixed(rng: Generator, stock: Stock, pieces: Ensembles, kind: str) -> tuple[Floats, list[Floats]]:
    piece = _Piece(rng, pieces)
    spread_db = rng.uniform(1, 3.5 if kind in ("chords", "strings", "plain", "triad") else 5)
    sources = [
        Source(s.sound * gain(spread_db * rng.normal()), s.pitch_hz) for s in _parts(rng, stock, piece, kind)
    ]
    mix = np.sum([each.sound for each in sources], 0)
    level = np.sqrt(np.mean(mix**2) + 1e-20)
    others = solo.background(rng, stock) * gain(-rng.uniform(*((3, 20) if rng.random() < 0.2 else (20, 75))))
    if rng.random() < 0.08:
        others += piece.track(ensembles.DRUMS).sound * gain(-rng.uniform(2, 15))
    top_hz = rng.uniform(3300, 4000) if rng.random() < 0.12 else TOP_HZ + rng.uniform(-300, 300)
    columns = [
        column
        for part, is_hidden in zip(sources, _hidden(sources, top_hz), strict=True)
        for column in _labels(part, is_hidden, others * level)
    ]
    sound = (
        mix / level
        if kind in ("plain", "bare", "triad") and rng.random() < 0.7
        else solo.placed(rng, stock, "struck", mix)
    )
    return solo.recorded(rng, sound + others, top_hz), columns


class _Piece:
    """One of the pieces, from some point on and at some speed."""

    def __init__(self, rng: Generator, pieces: Ensembles) -> None:
        self._rng, self._pieces = rng, pieces
        self._number, self.speed = int(rng.integers(pieces.count)), 2 ** rng.uniform(-0.25, 0.3)
        self._start = int(rng.integers(max(CLIP_POINTS - round(POINTS * self.speed), 1))) * (
            rng.random() < 0.5
        )

    def track(self, number: int) -> Source:
        return self._pieces.track(self._number, number, self._start, POINTS, self.speed)

    def part(self, register: int, sung_share: float) -> Source:
        rng = self._rng
        if rng.random() < sung_share:
            source = self.track(ensembles.SUNG[register])
        elif rng.random() < 0.6:
            source = parts.enlivened(rng, self.track(int(rng.choice(ensembles.HELD[register::4]))))
        else:
            notes = self._pieces.score(self._number).part(
                rng, ensembles.MIDDLE_KEYS[register] + 3 * rng.normal()
            )
            return parts.synthesised(rng, notes, self._start / CONTROL_HZ, self.speed)
        return _coloured(rng, source, 6)

    def chord(self, count: int) -> list[Source]:
        rng = self._rng
        fingers = ensembles.CHORDS[rng.integers(len(ensembles.CHORDS))]
        if rng.random() < 0.7:
            chosen = list(fingers[rng.integers(len(fingers) - count + 1) :][:count])
        else:
            chosen = rng.choice(fingers, count, replace=False).tolist()
        return [_coloured(rng, self.track(each), 5) for each in chosen]


def _coloured(rng: Generator, source: Source, most_db: float) -> Source:
    response = random_response(rng, FREQUENCIES_HZ, rng.uniform(0, most_db), rng.uniform(-3, 3))
    return Source(unit_power(filtered(source.sound, response)), source.pitch_hz)


def _parts(rng: Generator, stock: Stock, piece: _Piece, kind: str) -> list[Source]:
    count = int(rng.choice(np.arange(1, 7), p=[0.08, 0.24, 0.31, 0.27, 0.06, 0.04]))
    if kind == "plain":
        return parts.plain_chord(rng)
    if kind == "triad":
        return parts.plain_triad(rng)
    if kind == "bare":
        return [parts.bare_tone(rng)]
    if kind == "far keys":
        return far_keys(rng)
    if kind == "strings":
        return string_chords(rng)
    if kind == "chords":
        return piece.chord(count - (count > 3 and rng.random() < 0.5))
    if kind == "accompanied":
        melody = piece.part(int(rng.integers(1, 4)), 0.6)
        return [Source(melody.sound * gain(3), melody.pitch_hz), *piece.chord(min(count, 5))]
    if kind == "unrelated":
        kinds = rng.choice(["held", "struck", "struck", "singing", "sung"], min(count, 3))
        return [stock.draw(rng, each, POINTS, 2 ** rng.uniform(-0.25, 0.3)) for each in kinds]
    registers = np.r_[rng.permutation(4), rng.permutation(4)][:count]
    return [piece.part(each, 0.95 if kind == "choir" else 0.06) for each in registers]


def _hidden(sources: list[Source], top_hz: float) -> Flags:
    """Where nobody could hear each part: out of range, under the rest, or under a lower one's partial."""
    power = np.array([blur(power_curve(each.sound), 0.1) for each in sources])
    pitch_hz = np.nan_to_num([each.pitch_hz for each in sources])
    ratio = pitch_hz[:, None] / np.maximum(pitch_hz, 1e-9)
    is_partial = np.abs(ratio / np.clip(np.round(ratio), 2, 4) - 1) < 0.015
    is_covered = (is_partial & (power[:, None] < _COVERED * power)).any(axis=1)
    return is_covered | (power < _MASKED * power.sum(axis=0)) | (pitch_hz > min(top_hz, 4300))


def _labels(part: Source, is_hidden: Flags, noise: Floats) -> tuple[Floats, Floats]:
    """Where a part's pitch is unknown, both the one before and the one after may sound."""
    pitch_hz = solo.until_it_sinks(part.pitch_hz, part.sound, noise)
    is_unknown = np.isnan(pitch_hz) | ((pitch_hz > 0) & is_hidden)
    is_given, points = part.pitch_hz > 0, np.arange(POINTS)
    before = np.maximum.accumulate(np.where(is_given, points, 0))
    after = np.minimum.accumulate(np.where(is_given, points, POINTS - 1)[::-1])[::-1]
    given_hz = np.nan_to_num(part.pitch_hz)
    return np.where(is_unknown, -given_hz[before], pitch_hz), np.where(is_unknown, -given_hz[after], 0.0)
