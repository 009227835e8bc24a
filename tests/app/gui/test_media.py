"""Videos in the window."""

import pytest

from support import window as ui
from support.media import note, onset_s, picture_packets, save_media
from tonelock_app.files.reader import AudioReader, read_audio


def test_a_second_sound_track_is_chosen_and_goes_back_into_its_video(window, tmp_path):
    video = save_media(
        tmp_path / "a.mp4", "aac", note(220), note(330), picture="mpeg4", late_s=0.4, tags={"title": "Day"}
    )
    sources = window.commands.sources
    sources.open_file(video)
    ui.told(window, "2 deu, aac mono")
    sources.stream_menu.aboutToShow.emit()
    sources.stream_menu.actions()[1].trigger()
    ui.settle(window)
    assert window.session.track("harmonic", 2.5, 2.8)[1] == pytest.approx(330, abs=2)

    ui.export(window, "video", tmp_path / "b")
    assert picture_packets(tmp_path / "b.mp4") == picture_packets(video)
    window.session.select((2.0, 3.0))
    ui.export(window, "mp3", tmp_path / "c", "only_selection")
    assert onset_s(read_audio(tmp_path / "c.mp3")[0]) == pytest.approx(0.4, abs=0.01)
    with AudioReader(tmp_path / "c.mp3") as reader:
        assert reader.details.tags(48000)["title"] == "Day"


def test_a_file_with_an_absurd_hole_is_not_exported_cut_short(window, tmp_path):
    window.commands.sources.open_file(
        save_media(tmp_path / "a.mkv", "aac", note(), lost_s=(2, 2), jump_s=90_000)
    )
    ui.told(window, "clock jumps")
    ui.export(window, "wav", tmp_path / "b.wav")
    assert not (tmp_path / "b.wav").exists()
