import csv
from pathlib import Path

import numpy as np
import pytest

from support.songs import NAMES, save_midi, sung
from support.sound_files import save

ERRORS = (0, 25, -40, 10, -100)


def compared(tonelock, take, *options, reference="song.mid"):
    """The CSV's columns, and what was said."""
    save(Path("take.wav"), take)
    said = tonelock("compare", "take.wav", "--reference", reference, "-o", "notes.csv", *options)
    rows = list(csv.DictReader(Path("notes.csv").read_text().splitlines()))
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return columns | {"cents": [float(each or "nan") for each in columns["cents"]]}, said


@pytest.fixture(autouse=True)
def song(tonelock):
    save_midi("song.mid")


def test_each_note_gets_its_error_and_its_vibrato(tonelock):
    table, said = compared(tonelock, sung(ERRORS, depth_cents=50))
    assert (table["note"], table["start"]) == (NAMES, ["0.500", "1.250", "2.000", "2.750", "3.500"])
    assert table["cents"] == pytest.approx(ERRORS, abs=5)
    assert (
        pytest.approx(np.tile([5.5, 50], (5, 1)), rel=0.15)
        == np.array([table["vibrato_hz"], table["vibrato_cents"]], float).T
    )
    lines = said.out.splitlines()
    assert [line.split()[2] for line in lines[1:-1]] == NAMES
    assert lines[-1].startswith("5 notes, 4 within 50 cents, mean error 3")
    assert not said.err


def test_a_note_that_is_left_out_has_no_error(tonelock):
    table, said = compared(tonelock, sung((0, None, 20, 0, 0)))
    assert table["cents"] == pytest.approx([0, np.nan, 20, 0, 0], abs=3, nan_ok=True)
    assert "not sung" in said.out and "4 of 5 notes sung" in said.out


@pytest.mark.parametrize(
    ("options", "expected"),
    [((), -1185), (["--any-octave"], 15), (["--transpose", -12], 15), (["--a4", 220], 15)],
)
def test_an_octave_counts_unless_it_is_forgiven(tonelock, options, expected):
    assert compared(tonelock, sung([-1185] * 5), *options)[0]["cents"] == pytest.approx([expected] * 5, abs=3)


@pytest.mark.parametrize("lead_s", [0.0, 3.2])
def test_a_take_that_starts_at_another_time_is_lined_up(tonelock, lead_s):
    table, said = compared(tonelock, sung(ERRORS, lead_s=lead_s))
    assert table["cents"] == pytest.approx(ERRORS, abs=3)
    assert float(table["start"][0]) == pytest.approx(lead_s, abs=0.06)
    assert "was moved by" in said.err
    assert compared(tonelock, sung(ERRORS, lead_s=lead_s), "--shift", 0)[0]["start"][0] == "0.500"


@pytest.mark.parametrize(
    ("options", "first"), [((), "A3"), (["--track", 1], "D2"), (["--track", "bass"], "D2")]
)
def test_the_track_of_a_midi_file_is_chosen(tonelock, options, first):
    table, said = compared(
        tonelock, sung(), "--shift", 0, *options, reference=save_midi("band.mid", with_band=True)
    )
    assert table["note"][0] == first
    assert ("1 Bass; 2 Melody" in said.err) == (not options)


@pytest.mark.parametrize(
    "name",
    ["model.wav", "a.f0.csv", "a.f0.txt", "a.PitchTier", "a.labels.txt", "a.mid", "a.json", "a.TextGrid"],
)
def test_a_recording_or_any_track_file_is_a_reference(tonelock, name):
    save(Path("model.wav"), sung([20] * 5))
    if name != "model.wav":
        tonelock("track", "model.wav", "-o", name)
    table, _ = compared(tonelock, sung([30] * 5), reference=name)
    assert table["note"] == NAMES
    assert table["cents"] == pytest.approx(
        [30 if name in ("a.labels.txt", "a.mid", "a.TextGrid") else 10] * 5, abs=3
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_track_that_a_spreadsheet_has_saved_is_read(tonelock, encoding):
    rows = [f"{0.5 + row / 100:.2f};220,0".replace(".", ",") for row in range(70)]
    Path("a.csv").write_text("\r\n".join(['"Zeit";"Tonhöhe"', *rows, ""]), encoding, newline="")
    table, _ = compared(tonelock, sung(ERRORS), reference="a.csv")
    assert (table["note"], table["cents"]) == (["A3"], pytest.approx([0], abs=3))


@pytest.mark.parametrize(
    "lines",
    [
        ["start,length,note,cents", "1.25,0.7,C4,3.0"],
        ["Note;End (s);Start (s)", "C4;1,95;1,25"],
        ["confidence,frequency_hz,time_s", *(f"0.9,261.63,{1.25 + row / 100}" for row in range(70))],
    ],
)
def test_named_columns_may_come_in_any_order(tonelock, lines):
    Path("a.csv").write_text("\n".join(lines))
    table, _ = compared(tonelock, sung(ERRORS), "--shift", 0, reference="a.csv")
    assert (table["note"], table["cents"]) == (["C4"], pytest.approx([25], abs=3))
    assert float(table["length"][0]) == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"MThd\0\0\0\6\0\1", "damaged MIDI"),
        (b"Dear diary,\ntoday", "is no melody"),
        (b"0,0\n0.01,0\n", "holds no notes"),
        (b"", "is no melody"),
        (b"20\t40\n60\t80\n", "is no melody"),
        (b"0\t1\tA3\nn/a\t2\tC4\n", "'n/a, 2, C4' are not seconds"),
        (b"\0\1\2" * 99, "not a sound file"),
    ],
)
def test_a_bad_reference_is_named_and_nothing_is_written(tonelock, content, cause):
    save(Path("take.wav"), sung())
    Path("bad").write_bytes(content)
    said = tonelock("compare", "take.wav", "--reference", "bad", "-o", "notes.csv", status=1).err
    assert "bad: " in said and cause in said and said.count("\n") == 1
    assert not Path("notes.csv").exists()


@pytest.mark.parametrize("output", ["song.mid", "take.wav"])
def test_no_input_is_replaced(tonelock, output):
    save(Path("take.wav"), sung())
    before = Path(output).read_bytes()
    assert "replace" in tonelock("compare", "take.wav", "--reference", "song.mid", "-o", output, status=1).err
    assert Path(output).read_bytes() == before
