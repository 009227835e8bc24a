"""Speech and singing: a glottal source and turbulence through moving formants."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from tonelock.arrays import Floats
from tonelock.harmonic.grid import RATE_HZ
from training.sound.synthesis import (
    CONTROL_HZ,
    CONTROL_STEP,
    TOP_HZ,
    Source,
    at_audio_rate,
    blur,
    gain,
    log_uniform,
    partials,
    resonate,
    unit_power,
    wander,
)


@dataclass
class _Score:
    """What the voice does at each control point. Levels are amplitudes, about 1 in a vowel."""

    semitones: Floats
    voicing: Floats  # how fully the folds vibrate
    level: Floats
    muffling: Floats  # 1 when the mouth is shut, as in a nasal
    breath: Floats
    hiss: Floats
    hiss_hz: Floats
    creak: Floats
    formants_hz: Floats


class _Speaker:
    """Writes a score, one speech sound after another."""

    def __init__(self, rng: Generator, points: int) -> None:
        self.rng = rng
        self.now = 0
        self.loudness = 1.0
        self.pace = rng.uniform(0.7, 1.3)
        curves = np.zeros((8, points))
        self.score = _Score(*curves, formants_hz=np.tile([500.0, 1500, 2500], (points, 1)))  # type: ignore[misc]
        self.score.hiss_hz[:] = 3000

    def take(self, low_s: float, high_s: float) -> slice:
        start = self.now
        self.now += max(round(log_uniform(self.rng, low_s, high_s) * self.pace * CONTROL_HZ), 1)
        return slice(start, self.now)

    def voiced(self, span: slice, low_db: float, high_db: float, muffling: float) -> None:
        rng, score = self.rng, self.score
        score.voicing[span] = 1
        score.level[span] = self.loudness * gain(rng.uniform(low_db, high_db))
        score.muffling[span] = muffling
        first_hz = rng.uniform(200, 330) if muffling > 0.5 else rng.uniform(270, 850)
        score.formants_hz[span] = (
            first_hz,
            rng.uniform(first_hz + 350, 2500 - first_hz),
            rng.uniform(2300, 3000),
        )

    def hiss(self, span: slice, low_db: float, high_db: float) -> None:
        self.score.hiss[span] = self.loudness * gain(self.rng.uniform(low_db, high_db))
        self.score.hiss_hz[span] = 5400 - log_uniform(self.rng, 300, 4600)

    def bend(self, semitones: float, seconds: float) -> None:
        """A pitch offset that starts now and dies away."""
        after = self.score.semitones[max(self.now - 6, 0) :][: round(5 * seconds * CONTROL_HZ)]
        after += semitones * np.exp(-np.arange(len(after)) / (seconds * CONTROL_HZ))

    def consonant(self) -> None:
        rng, score = self.rng, self.score
        kind = rng.choice(6, p=[0.22, 0.2, 0.14, 0.1, 0.3, 0.04])
        if kind < 4:  # the pitch often drops as the mouth closes
            before = score.semitones[max(self.now - 15, 0) : self.now]
            before -= rng.uniform(-0.5, 2) * np.linspace(0, 1, len(before)) ** 2
        if kind == 0:  # p, t, k
            self.take(0.03, 0.1)
            self.hiss(self.take(0.004, 0.03), -25, -3)
            score.breath[self.take(0.01, 0.07)] = self.loudness * gain(rng.uniform(-28, -12))
        elif kind == 1:  # s, f
            self.hiss(self.take(0.05, 0.16), -32, -4)
        elif kind in (2, 3):  # b, d, g; z, v. The voice often dies before they open.
            span = self.take(0.035, 0.1)
            self.voiced(span, -22, -8, 1.0)
            score.semitones[span] -= rng.uniform(0, 2)
            dying = score.voicing[span]
            dying *= np.clip(np.linspace(1.2, rng.uniform(-1, 1.5), len(dying)), 0, 1)
            self.hiss(self.take(0.004, 0.015) if kind == 2 else span, -30, -10)
        elif kind == 4:  # m, n, l, r, w
            self.voiced(self.take(0.04, 0.12), -10, -1, rng.uniform(0.3, 1))
        else:  # h
            score.breath[self.take(0.04, 0.1)] = self.loudness * gain(rng.uniform(-25, -10))
        if kind in (0, 1, 5):
            self.bend(rng.uniform(-0.5, 2.5), rng.uniform(0.01, 0.04))

    def vowel(self, low_s: float, high_s: float, low_db: float, muffling: float = 0.0) -> slice:
        span = self.take(low_s, high_s)
        self.voiced(span, low_db, 2, muffling)
        if self.rng.random() < 0.4:  # a diphthong
            self.voiced(slice((span.start + span.stop) // 2, span.stop), low_db, 1, muffling)
        return span

    def pause(self) -> None:
        span = self.take(0.08, 1.2)
        if self.rng.random() < 0.3:
            self.score.breath[span.start + 20 : span.stop] = gain(self.rng.uniform(-45, -20))
        self.loudness = float(
            gain(self.rng.uniform(-24, 0) if self.rng.random() < 0.15 else self.rng.uniform(-5, 0))
        )

    def end_phrase(self, span: slice, fall_semitones: float) -> None:
        score = self.score
        ramp = np.linspace(0, 1, len(score.level[span]))
        score.level[span] *= gain(-self.rng.uniform(0, 18) * ramp)
        score.semitones[span] -= fall_semitones * ramp**2
        if fall_semitones > 2 and self.rng.random() < 0.35:
            score.creak[span] = ramp > self.rng.uniform(0.2, 0.8)


def speech(rng: Generator, points: int) -> Source:
    speaker = _Speaker(rng, points)
    score = speaker.score
    if rng.random() < 0.85:
        speaker.take(0.05, 1.0)
    liveliness = rng.uniform(0.8, 3.2)
    while speaker.now < points:
        start = speaker.now
        for _ in range(rng.integers(1, 12)):
            for _ in range(rng.choice(3, p=[0.12, 0.6, 0.28])):
                speaker.consonant()
            last = speaker.vowel(0.04, 0.22, -13)
        phrase = score.semitones[start : speaker.now]
        phrase += np.linspace(1, -1, len(phrase)) * rng.uniform(0, 3)
        speaker.end_phrase(last, rng.uniform(-3, 6))
        if rng.random() < 0.5:
            speaker.consonant()
        speaker.pause()
    score.semitones = blur(score.semitones, 0.024)
    score.semitones += liveliness * wander(rng, points, rng.uniform(0.11, 0.3) * CONTROL_HZ)
    score.semitones += rng.uniform(0.1, 0.45) * wander(rng, points, 0.04 * CONTROL_HZ)
    base_hz = log_uniform(rng, 80, 290) if rng.random() < 0.9 else log_uniform(rng, 60, 500)
    return _perform(rng, score, base_hz, jitter=log_uniform(rng, 0.003, 0.02))


def singing(rng: Generator, points: int) -> Source:
    singer = _Speaker(rng, points)
    score = singer.score
    if rng.random() < 0.7:
        singer.take(0.05, 1.0)
    notes, note = np.zeros(points), 0.0
    hum, wordiness = rng.uniform(0.6, 1) * (rng.random() < 0.25), rng.uniform(0.1, 1)
    while singer.now < points:
        for _ in range(rng.integers(1, 9)):
            note = 0.7 * note + rng.normal() * 3
            notes[singer.now :] = note
            if rng.random() < wordiness:
                singer.consonant()
                singer.bend(rng.uniform(-3, 0.7), rng.uniform(0.02, 0.08))
            last = singer.vowel(0.1, 1.0 if rng.random() < 0.9 else 4.0, -7, hum)
            if rng.random() < 0.3:
                singer.end_phrase(last, rng.uniform(-0.5, 1.5))
        singer.end_phrase(slice(last.stop - 40, last.stop), rng.uniform(-1, 3))
        singer.pause()
    score.semitones = blur(score.semitones, 0.024) + blur(notes, log_uniform(rng, 0.04, 0.22))
    score.semitones += vibrato(rng, points, 1.2) + rng.uniform(0.03, 0.3) * wander(
        rng, points, 0.08 * CONTROL_HZ
    )
    base_hz = log_uniform(rng, 90, 450) if rng.random() < 0.8 else log_uniform(rng, 65, 1000)
    return _perform(rng, score, base_hz, jitter=log_uniform(rng, 0.001, 0.01))


def vibrato(rng: Generator, points: int, most_semitones: float) -> Floats:
    """In semitones; absent half of the time."""
    depth = rng.uniform(0, most_semitones) * (rng.random() < 0.5)
    speed_hz = rng.uniform(4, 7.5) + 0.3 * wander(rng, points, CONTROL_HZ / 2)
    swell = np.clip(0.8 + 0.4 * wander(rng, points, CONTROL_HZ / 2), 0, 1.2)
    return depth * swell * np.sin(2 * np.pi * np.cumsum(speed_hz) / CONTROL_HZ)


def _perform(rng: Generator, score: _Score, base_hz: float, jitter: float) -> Source:
    points = len(score.level)
    pitch_hz = np.clip(base_hz * 2 ** (score.semitones / 12), 45, 1600)
    voicing = blur(score.voicing, rng.uniform(0.012, 0.045))
    creak = blur(score.creak, 0.02)

    # Jitter and shimmer are drawn once for each period.
    steady_cycles = np.cumsum(at_audio_rate(pitch_hz)) / RATE_HZ
    period = steady_cycles.astype(np.int64)
    draws = rng.normal(size=(2, period[-1] + 1))
    unsteadiness = at_audio_rate(jitter * (1 + 3 * (1 - voicing)) + 0.2 * creak)
    cycles = (
        np.cumsum(at_audio_rate(pitch_hz * (1 - 0.3 * creak)) * np.exp(unsteadiness * draws[0][period]))
        / RATE_HZ
    )
    period = np.minimum(cycles.astype(np.int64), period[-1])
    alternation = rng.uniform(0, 0.15) * (rng.random() < 0.15) * (-1.0) ** np.arange(period[-1] + 1)
    shimmer = np.exp(np.minimum(4 * unsteadiness, 0.3) * draws[1][period] + alternation[period])

    # The folds close softly as they start and stop, which leaves little but the fundamental.
    numbers = np.arange(1.0, min(TOP_HZ / np.quantile(pitch_hz, 0.2), 70))
    tilt = rng.uniform(0.6, 1.7) + 0.2 * wander(rng, points, 100) + rng.uniform(0.5, 2) * (1 - voicing)
    tilt += rng.uniform(0.3, 1) * blur(score.muffling, 0.02)
    shape = gain(rng.normal(size=len(numbers)) * rng.uniform(0.5, 3))
    shape[0] *= gain(rng.uniform(-9, 11))
    amplitudes = shape * np.exp(-np.outer(tilt, np.log(numbers))) * (voicing > 0)[:, None]
    phases = 0.25 + rng.normal(size=len(numbers)) * rng.uniform(0, 0.15)
    glottis = partials(cycles, numbers, phases, amplitudes) * shimmer

    size = rng.uniform(0.9, 1.1) * min(base_hz / 120, 2.5) ** 0.2
    glide_s = rng.uniform(0.03, 0.08)
    moving = [blur(formant, glide_s) for formant in score.formants_hz.T]
    centres_hz = size * np.column_stack([*moving, np.full(points, 3400.0), np.full(points, 4150.0)])
    widths_hz = np.outer(1 + blur(score.muffling, 0.02), rng.uniform(0.6, 1.8, 5) * [80, 100, 160, 250, 400])
    turbulence = resonate(
        rng.normal(size=len(glottis)) * (1 + 0.5 * np.cos(2 * np.pi * cycles) * at_audio_rate(voicing)),
        centres_hz,
        2 * widths_hz,
    )
    tone = resonate(glottis, centres_hz, widths_hz)
    hiss = resonate(
        rng.normal(size=len(glottis)),
        score.hiss_hz[:, None].copy(),
        np.full((points, 1), rng.uniform(500, 2500)),
    )

    level = blur(score.level, 0.02) * voicing * gain(1.5 * wander(rng, points, 40))
    breathiness = gain(rng.uniform(-42, -13) + 4 * wander(rng, points, 80)) * level
    sound = _levelled(tone, voicing) * at_audio_rate(level)
    sound += unit_power(turbulence) * at_audio_rate(blur(score.breath, 0.02) + breathiness)
    sound += _levelled(hiss, np.ones(points)) * at_audio_rate(blur(score.hiss, 0.008))
    return Source(sound, np.where(voicing > 0.5, np.where(creak > 0.5, 0.0, pitch_hz), 0.0))


def _levelled(sound: Floats, active: Floats) -> Floats:
    """Take out most of the slow changes of level that the resonators bring, so that the score sets it."""
    power = blur(np.mean(sound.reshape(-1, CONTROL_STEP) ** 2, axis=1), 0.08) / (blur(active, 0.08) + 1e-3)
    typical = np.median(power[active >= active.max()]) + 1e-12
    return sound * at_audio_rate((power / typical + 0.01) ** -0.4) / typical**0.5
