import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.interface import RELEASED
from tonelock_app.catalog import Config
from tonelock_app.corrections import Corrections, Patch, Span
from tonelock_app.errors import UserError
from tonelock_app.files.sessions import Work, load_work, save_work

SAMPLE = (RELEASED / "session-1.tonelock").read_text()
spans = st.tuples(st.integers(0, 80), st.integers(1, 20)).map(lambda each: Span(each[0] / 10, sum(each) / 10))
patches = st.builds(
    Patch, spans, st.lists(st.sampled_from([0.0, 220.5, 1e-5, 440.0]), min_size=1, max_size=5).map(np.array)
)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(patches, max_size=6), st.lists(spans, max_size=4))
def test_any_corrections_come_back_and_the_latest_lies_on_top(tmp_path_factory, made, joins):
    folder, corrections, time_s = tmp_path_factory.mktemp("work"), Corrections(), np.arange(1000) / 100
    for patch in made:
        corrections = corrections.with_patch(patch)
    for span in joins:
        corrections = corrections.with_join([span])
    save_work(
        folder / "a.tonelock",
        Work(sound=folder / "[\n1].wav", fingerprint="", config=Config(), corrections=corrections),
    )
    work = load_work(folder / "a.tonelock")
    found_hz = work.corrections.patched(time_s, np.full(1000, 100.0), np.ones(1000))[0]
    np.testing.assert_array_equal(
        found_hz, Corrections(tuple(made)).patched(time_s, np.full(1000, 100.0), np.ones(1000))[0]
    )
    notes = work.corrections.divided([Span(0, 5), Span(5, 10)])
    assert np.all(np.diff(np.ravel(notes)) >= 0) and set(joins[-1:]) <= set(notes)
    assert work.sound == folder / "[\n1].wav"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_session_that_an_editor_has_saved_is_the_same(tmp_path, encoding):
    (tmp_path / "a.tonelock").write_text(SAMPLE, encoding, newline="\r\n")
    assert (
        load_work(tmp_path / "a.tonelock").reference == load_work(RELEASED / "session-1.tonelock").reference
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "update Tonelock"),
        ({"sound": {}}, "'fingerprint' is missing"),
        ({"selection_s": [2, 1]}, "ends before it starts"),
        ({"position_s": "NaN"}, "is no number"),
        ({"settings": {"trackers": ["yin"]}}, "no tracker 'yin'"),
        ({"pitch_corrections": [7]}, "is damaged"),
    ],
)
def test_a_fault_is_named_with_the_file(tmp_path, changes, cause):
    (tmp_path / "a.tonelock").write_text(json.dumps(json.loads(SAMPLE) | changes))
    with pytest.raises(UserError, match=rf"a\.tonelock: .*{cause}"):
        load_work(tmp_path / "a.tonelock")
