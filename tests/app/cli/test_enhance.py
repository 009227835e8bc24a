from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.enhancing import speech
from support.sound_files import save
from tonelock import denoise
from tonelock.signals import harmonic_tone, level_db, steps

MELODY = harmonic_tone(steps([0, 220, 0, 330, 0, 262], 0.5, 16000), 16000, (0.2, 0.1, 0.05))


def noise(shape, level=0.01):
    return level * np.random.default_rng(0).normal(size=shape)


def test_the_result_lines_up_with_the_input_and_is_cleaner_in_every_channel(tonelock):
    clean = np.c_[MELODY, -0.5 * MELODY]
    save(Path("talk.flac"), clean + noise(clean.shape))
    tonelock("enhance", "talk.flac")
    enhanced, rate_hz = soundfile.read("talk.enhanced.wav")
    assert (enhanced.shape, rate_hz) == (clean.shape, 16000)
    for left_over in (enhanced - clean).T:
        assert level_db(left_over) < level_db(noise(len(clean))) - 5


@pytest.mark.parametrize("output", ["same.wav", "same.flac"])
def test_an_amount_of_0_changes_nothing(tonelock, output):
    save(Path("a.wav"), MELODY + noise(len(MELODY)))
    tonelock("enhance", "a.wav", "-o", output, "--amount", 0)
    assert np.array_equal(soundfile.read(output)[0], soundfile.read("a.wav")[0])


@pytest.mark.parametrize("frames", [0, 1, 5000])
def test_silence_of_any_length_stays_silence(tonelock, frames):
    save(Path("a.wav"), np.zeros(frames))
    tonelock("enhance", "a.wav")
    assert soundfile.read("a.enhanced.wav")[0].tolist() == [0] * frames


def test_a_folder_of_flac(tonelock):
    save(Path("a.wav"), MELODY)
    tonelock("enhance", "a.wav", "-o", "out/", "--format", "flac")
    assert soundfile.info("out/a.enhanced.flac").format == "FLAC"


@pytest.mark.parametrize("stretch", ["0-0.5", "0:01-0:01.5", "2:2.5"])
def test_a_marked_stretch_is_taken_for_noise_even_if_it_holds_a_tone(tonelock, stretch):
    whine = harmonic_tone(np.full(len(MELODY), 2500.0), 16000, (0.05,))
    save(Path("a.wav"), MELODY + whine + noise(len(MELODY), 0.001))
    tonelock("enhance", "a.wav", "--learn-noise", stretch)
    assert level_db(soundfile.read("a.enhanced.wav")[0] - MELODY) < level_db(whine) - 10


def test_a_marked_stretch_past_the_end_is_refused(tonelock):
    save(Path("a.wav"), MELODY)
    assert "a.wav: " in tonelock("enhance", "a.wav", "--learn-noise", "1:00-1:02", status=1).err
    assert not Path("a.enhanced.wav").exists()


@pytest.mark.parametrize(("options", "method"), [((), "noise"), (("--preset", "talk"), "speech")])
@pytest.mark.parametrize("right", [1.0, 0.4])
def test_the_library_gives_what_the_command_does(tonelock, options, method, right):
    sound = np.outer(speech()[5000:] + noise(len(speech()) - 5000), [1, right]).astype(np.float32)
    soundfile.write("a.wav", sound, 16000, "FLOAT")
    tonelock("enhance", "a.wav", *options)
    np.testing.assert_allclose(soundfile.read("a.enhanced.wav")[0], denoise(sound, 16000, method), atol=1e-6)


def test_the_help_says_which_denoiser_to_pick(tonelock):
    assert "Pick speech to keep only a voice" in " ".join(tonelock("enhance", "--help").out.split())
