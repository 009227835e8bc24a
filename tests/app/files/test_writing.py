import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.sound_files import disk_with_room_for, tone
from tonelock_app.errors import UserError
from tonelock_app.files import recording
from tonelock_app.files.atomic import atomic_file, growing_file, refuse_to_replace
from tonelock_app.files.audio_writer import audio_writer, write_audio
from tonelock_app.files.recording import RecordingWriter

posix_only = pytest.mark.skipif(
    os.name != "posix", reason="this system lacks POSIX links, pipes and permissions"
)


@pytest.fixture(params=["nameless draft", "named draft"])
def earlier(request, tmp_path, monkeypatch):
    """An earlier result, alone in its folder, on a system with or without nameless files."""
    if request.param == "named draft":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "result.wav"
    path.write_bytes(b"earlier")
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def kill_after(script, path):
    """Run `script` on `path` in a new process, and kill that when it has come to the end."""
    code = f"import sys, pathlib; path = pathlib.Path(sys.argv[1])\n{script}\nprint(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as process:
        assert process.stdout.readline()
        process.kill()


def test_the_earlier_file_stays_until_the_new_one_is_whole(earlier):
    with atomic_file(earlier) as file:
        file.write(b"new")
        file.flush()
        assert earlier.read_bytes() == b"earlier"
    assert contents(earlier.parent) == {"result.wav": b"new"}


def test_an_interruption_leaves_nothing_behind(earlier):
    with pytest.raises(KeyboardInterrupt), atomic_file(earlier) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(earlier.parent) == {"result.wav": b"earlier"}


@pytest.mark.parametrize("suffix", [".wav", ".flac"])
@pytest.mark.parametrize("missing_bytes", [1, 20_000])
def test_a_full_disk_is_named_and_harms_nothing(earlier, suffix, missing_bytes):
    path = earlier.rename(earlier.with_suffix(suffix))
    write_audio(path, tone(), 16000)
    room = path.stat().st_size - missing_bytes
    path.write_bytes(b"earlier")
    with pytest.raises(UserError, match="too large for this disk"), disk_with_room_for(room):
        write_audio(path, tone(), 16000)
    assert contents(path.parent) == {path.name: b"earlier"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs the device that is always full")
def test_no_space_is_put_in_plain_words():
    with pytest.raises(UserError, match="the disk is full"), atomic_file(Path("/dev/full")) as file:
        file.write(b"x")


def test_a_kill_harms_no_earlier_file(tmp_path):
    path = tmp_path / "result.csv"
    path.write_bytes(b"earlier")
    script = (
        "from tonelock_app.files.atomic import atomic_file\n"
        "writing = atomic_file(path); writing.__enter__().write(bytes(99999))"
    )
    kill_after(script, path)
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.glob("[!.]*")) == [path]


@posix_only
def test_links_and_permissions_survive(earlier):
    earlier.chmod(0o600)
    link = earlier.with_name("link.wav")
    link.symlink_to(earlier)
    with atomic_file(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (earlier.read_bytes(), earlier.stat().st_mode & 0o777) == (b"new", 0o600)


@posix_only
def test_an_input_is_recognised_under_another_name(tmp_path):
    (tmp_path / "take.wav").touch()
    (tmp_path / "other.wav").symlink_to("take.wav")
    with pytest.raises(UserError, match="would replace the input"):
        refuse_to_replace(tmp_path / "other.wav", tmp_path / "take.wav")


def test_a_growing_file_keeps_both_takes_if_it_is_broken_off(earlier):
    with pytest.raises(RuntimeError), growing_file(earlier) as file:
        file.write(b"half")
        raise RuntimeError
    with growing_file(earlier) as file:
        file.write(b"whole")
        assert earlier.read_bytes() == b"earlier"
    assert contents(earlier.parent) == {"result.wav": b"whole", "result-2.wav": b"half"}


@pytest.mark.parametrize(
    ("name", "bits", "subtype"),
    [("a.wav", 16, "PCM_16"), ("a.WAV", 24, "PCM_24"), ("a.wav", None, "FLOAT"), ("a.flac", None, "PCM_24")],
)
def test_samples_come_back_exactly(tmp_path, name, bits, subtype):
    sound = np.random.default_rng(0).integers(-32768, 32768, (1000, 2)) / 32768
    write_audio(tmp_path / "new" / name, sound, 44100, bits=bits)
    assert np.array_equal(soundfile.read(tmp_path / "new" / name)[0], sound)
    assert soundfile.info(tmp_path / "new" / name).subtype == subtype


def test_peaks_clip_and_do_not_wrap(tmp_path):
    write_audio(tmp_path / "loud.wav", np.array([1.5, -1.5]), 8000, bits=16)
    assert soundfile.read(tmp_path / "loud.wav")[0] == pytest.approx([1, -1], abs=1e-4)


def test_sound_too_long_for_wav_is_rf64(tmp_path):
    with audio_writer(tmp_path / "long.wav", 48000, 2, frames=10**9) as write:
        write(np.zeros((10, 2)))
    assert soundfile.info(tmp_path / "long.wav").format == "RF64"


@pytest.mark.parametrize(
    ("name", "channels", "cause"),
    [("a.xyz", 1, "no such sound format"), ("a.mp3", 3, "2 channels"), ("a.flac", 9, "8 channels")],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, channels, cause):
    with pytest.raises(UserError, match=cause):
        write_audio(tmp_path / name, np.zeros((10, channels)), 8000)
    assert not contents(tmp_path)


def test_a_recording_opens_after_a_kill(tmp_path):
    script = (
        "import numpy; from tonelock_app.files.recording import RecordingWriter\n"
        "writer = RecordingWriter(path, 8000, 2)\n"
        "for _ in range(5): writer.write(numpy.full((100, 2), -0.25))"
    )
    kill_after(script, tmp_path / "take.wav")
    assert np.array_equal(soundfile.read(tmp_path / "take.wav")[0], np.full((500, 2), -0.25))


def test_a_recording_opens_after_the_disk_has_filled(tmp_path):
    sound = tone()
    with (
        disk_with_room_for(20_000),
        pytest.raises(UserError, match=r"take\.wav"),
        RecordingWriter(tmp_path / "take.wav", 16000, 1) as writer,
    ):
        for block in np.split(sound, 16):
            writer.write(block)
    kept = soundfile.read(tmp_path / "take.wav")[0]
    assert len(kept) >= writer.frames == 6000
    assert np.allclose(kept, sound[: len(kept)], atol=1e-6)


def test_a_recording_replaces_nothing_and_goes_on_in_a_new_file_when_one_is_full(earlier, monkeypatch):
    monkeypatch.setattr(recording, "_PART_BYTES", 30_000)
    with RecordingWriter(earlier, 16000, 1) as writer:
        for block in np.split(tone(), 16):
            writer.write(block)
    assert earlier.read_bytes() == b"earlier"
    assert [path.name for path in writer.paths] == ["result-2.wav", "result-3.wav"]
    assert np.allclose(np.concatenate([soundfile.read(path)[0] for path in writer.paths]), tone(), atol=1e-6)
