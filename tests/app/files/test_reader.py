import sys

import numpy as np
import pytest

from support.sound_files import encode, save, tone
from tonelock.signals import harmonic_tone, level_db
from tonelock_app.errors import UserError
from tonelock_app.files.reader import AudioReader, read_audio

RATE_HZ = 48000
# A sweep never repeats, so a shift by one sample shows.
SWEEP = harmonic_tone(np.geomspace(200, 2000, 3 * RATE_HZ), RATE_HZ, (0.4,))

# name: (how it is made, the error that its coding allows in dB)
FILES = {
    "pcm8.wav": (lambda path: save(path, SWEEP, RATE_HZ, "PCM_U8"), -30),
    "pcm24.WAV": (lambda path: save(path, SWEEP, RATE_HZ, "PCM_24"), -120),
    "big-endian.wav": (lambda path: save(path, SWEEP, RATE_HZ, "FLOAT", endian="BIG"), -120),
    "rf64.wav": (lambda path: save(path, SWEEP, RATE_HZ, format="RF64"), -80),
    "plain.aiff": (lambda path: save(path, SWEEP, RATE_HZ), -80),
    "ulaw.aifc": (lambda path: save(path, SWEEP, RATE_HZ, "ULAW", format="AIFF"), -30),
    "plain.flac": (lambda path: save(path, SWEEP, RATE_HZ), -80),
    "flac.oga": (lambda path: encode(path, SWEEP, RATE_HZ, "flac"), -80),
    "vorbis.ogg": (lambda path: save(path, SWEEP, RATE_HZ), -25),
    "voice.opus": (lambda path: save(path, SWEEP, RATE_HZ, "OPUS", format="OGG"), -25),
    "variable.mp3": (lambda path: save(path, SWEEP, RATE_HZ, bitrate_mode="VARIABLE"), -25),
    "memo.m4a": (lambda path: encode(path, SWEEP, RATE_HZ, "aac"), -25),
    "video.mp4": (lambda path: encode(path, SWEEP, RATE_HZ, "aac", with_video=True), -25),
    "browser.webm": (lambda path: encode(path, SWEEP, RATE_HZ, "libopus", live="1"), -25),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for name, (make, _) in FILES.items():
        make(folder / name)
    return folder


def read_with_notices(path):
    with AudioReader(path) as reader:
        return np.concatenate(list(reader.blocks()))[:, 0], " ".join(reader.notices)


@pytest.mark.parametrize("name", FILES)
def test_blocks_join_up_to_the_sound_that_was_saved(folder, name):
    with AudioReader(folder / name) as reader:
        assert (reader.rate_hz, reader.channels) == (RATE_HZ, 1)
        assert reader.seconds == pytest.approx(3, abs=0.03)
        sound = np.concatenate(list(reader.blocks(1001)))[:, 0]
        assert reader.frames == reader.position == len(sound)
        assert reader.notices == []
    assert 0 <= len(sound) - len(SWEEP) <= 1024
    assert level_db(sound[: len(SWEEP)] - SWEEP) - level_db(SWEEP) < FILES[name][1]


@pytest.mark.parametrize("name", FILES)
def test_seeking_lands_on_the_sample(folder, name):
    whole, _ = read_audio(folder / name)
    slack = RATE_HZ // 1000 if name.endswith("webm") else 0  # WebM stores times in milliseconds
    with AudioReader(folder / name) as reader:
        for frame in (100_003, 7, 60_000, 140_000):
            reader.seek(frame)
            block = reader.read(2000)
            errors = [
                np.abs(block - np.roll(whole, -frame - by)[:2000]).max() for by in range(-slack, slack + 1)
            ]
            assert min(errors) < 0.003
        reader.seek(10**9)
        assert len(reader.read(9999)) < 1024  # no more than an encoder's padding


@pytest.mark.parametrize("name", ["pcm24.WAV", "plain.flac", "variable.mp3", "memo.m4a", "vorbis.ogg"])
@pytest.mark.parametrize("suffix", [".wav", ".mp3", ".raw", ""])
def test_content_decides_not_the_extension(folder, tmp_path, name, suffix):
    renamed = tmp_path / f"sound{suffix}"
    renamed.write_bytes((folder / name).read_bytes())
    assert np.array_equal(read_audio(renamed)[0], read_audio(folder / name)[0])


@pytest.mark.parametrize("stem", ["歌 🎤 пісня أغنية", "100%d [a]", "concat:a", "caf\udce9"])
@pytest.mark.parametrize("suffix", [".wav", ".flac"])
def test_names_in_any_script(tmp_path, monkeypatch, stem, suffix):
    if sys.platform != "linux" and stem.startswith(("concat", "caf")):
        pytest.skip("this system lacks names with a colon or with stray bytes")
    save(tmp_path / f"{stem}{suffix}", tone())
    monkeypatch.chdir(tmp_path)
    assert len(read_audio(f"{stem}{suffix}")[0]) == 16000


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.mp3", "a.ogg", "a.webm"])
def test_a_file_cut_short_gives_what_is_there_and_says_so(tmp_path, name):
    path, noisy = tmp_path / name, tone(seconds=5, snr_db=10)
    content = (encode(path, noisy, 16000, "libopus") if name == "a.webm" else save(path, noisy)).read_bytes()
    whole, no_notices = read_with_notices(path)
    path.write_bytes(content[: len(content) * 3 // 4 + 1])
    sound, notices = read_with_notices(path)
    assert not no_notices
    assert 0.3 * len(whole) < len(sound) < 0.9 * len(whole)
    assert np.allclose(sound[:-2000], whole[: len(sound) - 2000], atol=1e-4)
    assert "cut short" in notices


@pytest.mark.parametrize("stated_bytes", [0, 1000, 0xFFFFFFFF])
@pytest.mark.parametrize(
    ("suffix", "chunk", "order"), [(".wav", b"data", "little"), (".aiff", b"SSND", "big")]
)
def test_a_wrong_length_in_the_header_loses_nothing(tmp_path, stated_bytes, suffix, chunk, order):
    path = save(tmp_path / f"take{suffix}", tone())
    whole, _ = read_with_notices(path)
    content = bytearray(path.read_bytes())
    at = content.index(chunk) + 4
    content[at : at + 4] = stated_bytes.to_bytes(4, order)
    path.write_bytes(content)
    sound, notices = read_with_notices(path)
    assert np.array_equal(sound, whole)
    assert ("too short a length" in notices) == (stated_bytes <= 1000)


@pytest.mark.parametrize("stated_frames", [0, 100, 10**9])
def test_flac_of_a_wrong_or_no_stored_length(folder, tmp_path, stated_frames):
    content = bytearray((folder / "plain.flac").read_bytes())
    content[22:26] = stated_frames.to_bytes(4, "big")
    (tmp_path / "take.flac").write_bytes(content)
    assert len(read_audio(tmp_path / "take.flac")[0]) == len(SWEEP)


@pytest.mark.parametrize("tags", [b"LIST\x0c\0\0\0INFOICMT\0\0\0\0", b"TAG" + b"caf\xe9" * 31 + b"\0"])
def test_tags_after_the_sound_are_not_taken_for_sound(tmp_path, tags):
    path = save(tmp_path / "tagged.wav", tone())
    path.write_bytes(path.read_bytes() + tags)
    sound, notices = read_with_notices(path)
    assert (len(sound), notices) == (16000, "")


@pytest.mark.parametrize(("name", "codec"), [("a.mp3", "mp3"), ("a.m4a", "aac"), ("a.flac", "flac")])
def test_a_tag_in_an_old_encoding_changes_nothing(tmp_path, name, codec):
    path = encode(tmp_path / name, tone(), 16000, codec, title="cafe noir")
    whole, _ = read_with_notices(path)
    content = path.read_bytes()
    assert b"cafe noir" in content
    path.write_bytes(content.replace(b"cafe noir", b"caf\xe9 noir"))
    sound, notices = read_with_notices(path)
    assert np.array_equal(sound, whole)
    assert notices == ""


def test_damage_in_the_middle_keeps_the_rest_at_its_time(folder, tmp_path):
    content = bytearray((folder / "plain.flac").read_bytes())
    middle = len(content) // 2
    content[middle : middle + 3000] = bytes(3000)
    (tmp_path / "scratched.flac").write_bytes(content)
    sound, notices = read_with_notices(tmp_path / "scratched.flac")
    assert len(sound) == len(SWEEP)
    assert np.allclose(sound[-RATE_HZ:], SWEEP[-RATE_HZ:], atol=1e-4)
    assert "damaged" in notices


@pytest.mark.parametrize("suffix", [".ogg", ".mp3"])
def test_files_joined_end_to_end_are_read_to_the_end(tmp_path, suffix):
    parts = [save(tmp_path / f"{hz}{suffix}", tone(hz)).read_bytes() for hz in (300, 500)]
    (tmp_path / f"joined{suffix}").write_bytes(b"".join(parts))
    sound, rate_hz = read_audio(tmp_path / f"joined{suffix}")
    assert len(sound) / rate_hz == pytest.approx(2, abs=0.2)


def test_nan_and_infinity_become_silence(tmp_path):
    path = save(tmp_path / "wild.wav", np.array([0.5, np.nan, np.inf, -np.inf]), subtype="FLOAT")
    sound, notices = read_with_notices(path)
    assert sound.tolist() == [0.5, 0, 0, 0]
    assert "NaN" in notices


@pytest.mark.parametrize(("name", "channels"), [("many.wav", 32), ("surround.flac", 8)])
def test_channels_keep_their_order(tmp_path, name, channels):
    sound = np.tile(np.arange(channels) / 64, (5000, 1))
    assert np.array_equal(read_audio(save(tmp_path / name, sound))[0], sound)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(b"not audio\n" * 100), "not a sound file"),
        (lambda path: path.write_bytes(b"RIFF\x24\0\0\0WAVEfmt "), "header is damaged"),
        (lambda path: encode(path, None, 0, None, with_video=True, with_sound=False), "no sound"),
        (lambda path: save(path, np.zeros(9), 399, format="WAV"), "400 to 768000 Hz"),
        (lambda path: save(path, np.zeros(9), 768_001, format="WAV"), "400 to 768000 Hz"),
        (lambda path: save(path, np.zeros((9, 257)), format="WAV"), "up to 256 channels"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, make, cause):
    make(tmp_path / "bad.mp4")
    with pytest.raises(UserError, match=f"bad.mp4: .*{cause}"):
        AudioReader(tmp_path / "bad.mp4")


@pytest.mark.parametrize("name", FILES)
def test_random_damage_gives_sound_or_a_clear_error(folder, tmp_path, name):
    rng = np.random.default_rng(1)
    content = np.frombuffer((folder / name).read_bytes()[:30_000], dtype=np.uint8)
    for _ in range(8):
        damaged = content.copy()
        damaged[rng.integers(rng.choice([60, 600, len(content)]), size=3)] = rng.integers(256, size=3)
        (tmp_path / name).write_bytes(damaged.tobytes())
        try:
            assert np.isfinite(read_audio(tmp_path / name)[0]).all()
        except UserError as error:
            assert name in str(error)
