"""Files come out as they went in: their time, tracks, speakers and tags."""

import json
import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile
import soxr
from parselmouth import praat, read
from scipy.signal import correlate

from support.media import RATE_HZ, note, onset_s, picture_packets, save_media
from support.songs import NAMES, sung
from support.sound_files import save
from tonelock.signals import level_db
from tonelock_app.files.reader import AudioReader, read_audio
from tonelock_app.files.recording import RecordingWriter

VIDEOS = [
    ("a.mkv", "aac", "mpeg4"),
    ("a.mp4", "aac", "mpeg4"),
    ("a.mov", "aac", "mpeg4"),
    ("a.webm", "libopus", "libvpx"),
]
TAGS = {"title": "Größe & <Maß>", "artist": "鳥", "comment": "two\nlines"}


def copied(tonelock, source, output, *options):
    return tonelock("enhance", source, "-o", output, "--amount", 0, *options).err


def tags_of(path):
    with av.open(str(path)) as file:
        return {
            name.lower(): text for name, text in {**file.streams.audio[0].metadata, **file.metadata}.items()
        }


def with_chunks(path, **chunks):
    body = b"".join(
        name.encode().ljust(4) + struct.pack("<I", len(each)) + each for name, each in chunks.items()
    )
    body = b"WAVE" + body + path.read_bytes()[12:]
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


@pytest.mark.parametrize(("name", "codec", "picture"), VIDEOS)
def test_a_hole_and_a_late_start_keep_the_containers_clock(tonelock, name, codec, picture):
    save_media(name, codec, note(), picture=picture, late_s=0.4, lost_s=(0.7, 1.3))
    assert "has holes" in copied(tonelock, name, "out.wav")
    sound = soundfile.read("out.wav")[0]
    assert onset_s(sound) == pytest.approx(2.4, abs=0.025)
    with AudioReader(name) as reader:
        for start in (round(2.3 * RATE_HZ), round(1.4 * RATE_HZ), 100):
            reader.seek(start)
            assert start / RATE_HZ + onset_s(reader.read(3 * RATE_HZ)) == pytest.approx(
                onset_s(sound), abs=0.003
            )


def test_an_absurd_hole_is_refused(tonelock):
    save_media("a.mkv", "aac", note(), lost_s=(1, 1), jump_s=90_000)
    for command, output in (("enhance", "out.wav"), ("track", "out.csv")):
        assert (
            "a.mkv: its clock jumps by 90000 s after 1.0 s"
            in tonelock(command, "a.mkv", "-o", output, status=1).err
        )
        assert not Path(output).exists()


def test_a_second_sound_track_is_named_and_can_be_chosen(tonelock):
    save_media("a.mkv", "aac", note(220), note(330), picture="mpeg4")
    for options, pitch_hz in (((), 220), (("--stream", 2), 330)):
        out, err = vars(tonelock("track", "a.mkv", *options)).values()
        assert float(out.splitlines()[226].split(",")[1]) == pytest.approx(pitch_hz, abs=1)
        assert ("1 eng, aac mono; 2 deu, aac mono" in err) == (not options)
    assert "no sound track 3: it has 2" in tonelock("enhance", "a.mkv", "--stream", 3, status=1).err
    save(Path("a.wav"), note())
    assert "no sound track 2: it has 1" in tonelock("enhance", "a.wav", "--stream", 2, status=1).err


@pytest.mark.parametrize("output", ["out.wav", "out.flac", "out.m4a", "out.opus"])
@pytest.mark.parametrize("source", ["a.opus", "a.ogg"])
def test_surround_sound_keeps_its_speakers(tonelock, source, output):
    sent_hz = [200, 300, 400, 60, 500, 700]
    sound = 0.2 * np.sin(2 * np.pi * np.outer(np.arange(2 * RATE_HZ) / RATE_HZ, sent_hz))
    if source == "a.ogg":
        soundfile.write(source, sound[:, [0, 2, 1, 4, 5, 3]], RATE_HZ)  # in Vorbis's order
    else:
        save_media(source, "libopus", sound, layout="5.1")
    copied(tonelock, source, output)
    assert np.abs(np.fft.rfft(read_audio(output)[0][:RATE_HZ], axis=0)).argmax(axis=0).tolist() == sent_hz


@pytest.mark.parametrize("output", ["out.wav", "out.flac"])
@pytest.mark.parametrize("layout", ["4.0", "quad", "2.1"])
def test_a_speaker_layout_is_kept(tonelock, layout, output):
    channels = len(av.AudioLayout(layout).channels)
    copied(
        tonelock,
        save_media("a.wav", "pcm_s24le", np.outer(note(), np.arange(channels) / 4), layout=layout),
        output,
    )
    with av.open(output) as file:
        assert file.streams.audio[0].codec_context.layout.name == layout
    np.testing.assert_array_equal(read_audio(output)[0], read_audio("a.wav")[0])


@pytest.mark.parametrize("output", ["out.wav", "out.flac", "out.mp3", "out.m4a", "out.opus"])
@pytest.mark.parametrize(
    ("source", "codec"), [("a.wav", "pcm_s16le"), ("a.flac", "flac"), ("a.opus", "libopus")]
)
def test_tags_are_kept(tonelock, source, codec, output):
    copied(tonelock, save_media(source, codec, note(), tags=TAGS), output)
    assert tags_of(output).items() >= TAGS.items()


def test_a_broadcast_time_stamp_and_markers_are_kept(tonelock):
    soundfile.write("a.wav", note(), RATE_HZ, "PCM_24")
    bext = (b"Scene 4".ljust(338, b"\0") + struct.pack("<QH", 3600 * RATE_HZ, 1)).ljust(602, b"\0")
    with_chunks(
        Path("a.wav"), bext=bext, iXML=b"<BWFXML/> ", cue=struct.pack("<3I4s3I", 1, 1, 0, b"data", 0, 0, 999)
    )
    for source, output in (("a.wav", "b.wav"), ("b.wav", "c.flac"), ("c.flac", "d.wav")):
        copied(tonelock, source, output)
        assert tags_of(output)["time_reference"] == str(3600 * RATE_HZ)
    with AudioReader("a.wav") as source, AudioReader("b.wav") as result:
        assert result.details.chunks == source.details.chunks and len(result.details.chunks) == 3
        part = source.details.of_part(RATE_HZ)
    assert part.tags(RATE_HZ)["time_reference"] == str(3601 * RATE_HZ)
    assert (
        part.wav_chunks()[8 + 338 :][:8] == struct.pack("<Q", 3601 * RATE_HZ)
        and b"cue " not in part.wav_chunks()
    )


def test_an_odd_length_gets_its_pad_byte(tonelock):
    soundfile.write("a.wav", note()[:1001], RATE_HZ, "PCM_24")
    copied(tonelock, "a.wav", "b.wav")
    with RecordingWriter(Path("c.wav"), RATE_HZ, 1) as recording:
        recording.write(note()[:1001])
    for path in map(Path, ("b.wav", "c.wav")):
        content = path.read_bytes()
        assert len(content) % 2 == 0 and struct.unpack_from("<I", content, 4) == (len(content) - 8,)
        assert soundfile.info(path).frames == 1001


@pytest.mark.parametrize(("output", "clips"), [("out.wav", False), ("out.flac", True), ("out.mp3", True)])
def test_clipping_is_named(tonelock, output, clips):
    soundfile.write("a.wav", 2 * note() / np.abs(note()).max(), RATE_HZ, "FLOAT")
    said = copied(tonelock, "a.wav", output)
    assert "samples clipped, by up to 6.0 dB" in said if clips else not said


@pytest.mark.parametrize("format", ["mp3", "m4a", "opus"])
@pytest.mark.parametrize(("rate_hz", "channels"), [(48000, 2), (44100, 1), (8000, 1), (96000, 2), (5000, 1)])
def test_compressed_sound_lines_up(tonelock, format, rate_hz, channels):
    soundfile.write("a.wav", np.outer(sung(rate_hz=rate_hz)[: 2 * rate_hz], [1, -0.5][:channels]), rate_hz)
    copied(tonelock, "a.wav", "out/", "--format", format)
    found, found_hz = read_audio(f"out/a.enhanced.{format}")
    expected = soxr.resample(read_audio("a.wav")[0], rate_hz, found_hz)
    assert found.shape[1] == channels and 0 <= len(found) - len(expected) < (1024 if format == "m4a" else 2)
    assert abs(np.argmax(correlate(found[:, 0], expected[:, 0])) - len(expected) + 1) <= found_hz / 8000
    assert level_db(found[: len(expected)] - expected) < level_db(expected) - 15


@pytest.mark.parametrize(("name", "codec", "picture"), VIDEOS)
def test_a_video_gets_its_cleaned_sound_back_beside_the_same_picture(tonelock, name, codec, picture):
    hiss = 0.01 * np.random.default_rng(1).normal(size=len(note()))
    save_media(name, codec, note(330), note() + hiss, picture=picture, late_s=0.4, tags={"title": "Holiday"})
    tonelock("enhance", name, "--stream", 2, "--format", "video")
    result = Path(name).with_stem("a.enhanced")
    assert picture_packets(result) == picture_packets(name) and tags_of(result)["title"] == "Holiday"
    sounds = []
    for path, stream in ((name, 1), (result, 1), (result, 0)):
        with AudioReader(path, stream) as reader:
            sounds.append(reader.read(4 * RATE_HZ))
            assert reader.streams[1].startswith("deu") or name == "a.mov"  # whose source has lost it
    assert [onset_s(each) for each in sounds] == pytest.approx([onset_s(sounds[0])] * 3, abs=0.008)
    assert level_db(sounds[1][RATE_HZ : 2 * RATE_HZ]) < level_db(hiss) - 12


@pytest.mark.parametrize(
    ("source", "output", "cause"),
    [
        ("a.wav", "b.mp4", "only the whole of a video"),
        ("a.wav", "b.mp3", "up to 2 channels"),
        ("a.mp4", "b.webm", "choose its own ending"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tonelock, source, output, cause):
    soundfile.write("a.wav", np.zeros((100, 3)), RATE_HZ)
    save_media("a.mp4", "aac", note(), picture="mpeg4")
    assert cause in tonelock("enhance", source, "-o", output, status=1).err
    assert not Path(output).exists()


@pytest.mark.parametrize("method", ["harmonic", "multipitch"])
def test_textgrid_and_json_hold_the_track_and_its_notes(tonelock, method):
    save(Path("a.wav"), sung(keys=(57, 60, 64, 67, 62)))
    names = [*NAMES[:3], "G4", "D4"]
    for output in ("a.TextGrid", "a.json"):
        assert not tonelock("track", "a.wav", "-o", output, "--method", method).err
    grid, stored = read("a.TextGrid"), json.loads(Path("a.json").read_text())
    labels = [
        praat.call(grid, "Get label of interval", 1, n + 1)
        for n in range(praat.call(grid, "Get number of intervals", 1))
    ]
    assert [each for each in labels if each] == [each["note"] for each in stored["notes"]] == names
    assert (stored["version"], stored["time"][90], len(stored["confidence"])) == (1, 0.9, 450)
    assert np.max(stored["frequency"][90]) == pytest.approx(220, abs=1)
    if method == "harmonic":
        assert float(praat.call(grid, "Get label of point", 2, 30)) == pytest.approx(220, abs=1)


def test_an_unknown_ending_gives_csv_with_a_warning(tonelock):
    save(Path("a.wav"), sung())
    assert ".xlsx names no format, so it holds CSV" in tonelock("track", "a.wav", "-o", "a.xlsx").err
    assert Path("a.xlsx").read_text().startswith("time,")
    assert not tonelock("track", "a.wav", "-o", "a.xlsx", "--format", "csv").err
