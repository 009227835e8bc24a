from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
import soundfile
import soxr

from support.sound_files import save
from tonelock.signals import harmonic_tone, level_db, vibrato

RATE_HZ = 8000
VOICE = harmonic_tone(vibrato(260, 6, RATE_HZ), RATE_HZ, (0.04, 0.02, 0.01))


def backing(seed=0):
    """Noise that stays below the edge of the band, which resampling would take off."""
    noise = 0.1 * np.random.default_rng(seed).normal(size=len(VOICE) * 3 // 4)
    return soxr.resample(noise, 3, 4)


def heard(played, delay_s=0.05, echoes=(0.5, 0, 0, -0.2, 0.1)):
    return np.convolve(played, np.r_[np.zeros(round(delay_s * RATE_HZ)), echoes])[: len(played)]


def fall_db(path, bleed):
    return level_db(bleed) - level_db(soundfile.read(path)[0] - VOICE)


def test_a_reference_of_another_rate_and_length_is_taken_out(tonelock):
    bleed = heard(backing())
    save(Path("vocal.wav"), VOICE + bleed, RATE_HZ)
    save(Path("backing.flac"), soxr.resample(np.r_[backing(), backing(1)], RATE_HZ, 22050), 22050)
    err = tonelock("cancel", "vocal.wav", "--reference", "backing.flac", "--preset", "voice").err
    assert "delay 50 ms, no jumps" in err
    assert soundfile.info("vocal.cleaned.wav").samplerate == RATE_HZ
    assert fall_db("vocal.cleaned.wav", bleed) > 15


@pytest.mark.parametrize("line", ["--reference-channel 1", "--reference both.wav --channel 2"])
def test_two_channels_of_one_file(tonelock, line):
    bleed = heard(backing())
    save(Path("both.wav"), np.c_[backing(), VOICE + bleed], RATE_HZ)
    tonelock("cancel", "both.wav", *line.split(), "-o", "dry.flac")
    assert fall_db("dry.flac", bleed) > 15


def test_the_picture_marks_where_the_path_jumps(tonelock):
    before, after = heard(backing()), heard(backing(), 0.056, (-0.3, 0.4))
    save(Path("vocal.wav"), 0.2 * VOICE + np.r_[before[: 2 * RATE_HZ], after[2 * RATE_HZ :]], RATE_HZ)
    save(Path("backing.wav"), backing(), RATE_HZ)
    assert "1 jump" in tonelock("cancel", "vocal.wav", "--reference", "backing.wav", "--plot", "a.png").err
    red, green, blue, _ = matplotlib.image.imread("a.png").T
    orange_in_column = ((red > 0.95) & (abs(green - 0.7) < 0.05) & (blue < 0.4)).sum(axis=1)
    assert orange_in_column.max() > 200
    assert orange_in_column.argmax() / len(red) == pytest.approx(2 / 6, abs=0.04)


def test_an_unrelated_reference_changes_nothing_and_is_named(tonelock):
    save(Path("vocal.wav"), VOICE + heard(backing()), RATE_HZ)
    save(Path("other.wav"), backing(1), RATE_HZ)
    err = tonelock("cancel", "vocal.wav", "--reference", "other.wav", "-o", "out/", "--plot", "out/").err
    assert "other.wav is not heard in vocal.wav" in err
    assert np.array_equal(soundfile.read("out/vocal.cleaned.wav")[0], soundfile.read("vocal.wav")[0])
    assert Path("out/vocal.path.png").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "name what was played"),
        ("--reference gone.wav", "gone.wav: there is no such file"),
        ("--reference a.wav", "its own reference"),
        ("--reference b.png -o b.png", "b.png"),
        ("--reference b.png --plot b.png", "would replace the input"),
        ("--reference b.png --channel 2", "no channel 2"),
        ("--reference b.png --reference-channel 0", "numbered from 1"),
        ("--reference b.png --set taps=9", "has no settings"),
    ],
)
def test_a_mistake_gets_one_line_and_touches_no_file(tonelock, line, cause):
    save(Path("a.wav"), VOICE, RATE_HZ)
    save(Path("b.wav"), backing(), RATE_HZ).rename("b.png")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    (said,) = tonelock("cancel", "a.wav", *line.split(), status=1).err.splitlines()
    assert cause in said
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
