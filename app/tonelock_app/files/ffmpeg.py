"""What reading and writing through FFmpeg share."""

from pathlib import Path
from typing import Any

import av

from tonelock_app.errors import UserError

# In the order of the bits of a WAV file's channel mask.
SPEAKERS = (
    "FL",
    "FR",
    "FC",
    "LFE",
    "BL",
    "BR",
    "FLC",
    "FRC",
    "BC",
    "SL",
    "SR",
    "TC",
    "TFL",
    "TFC",
    "TFR",
    "TBL",
    "TBC",
    "TBR",
)

# Before version 19, PyAV must be told to pass over a tag that is not UTF-8; since, it cannot be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
_COVER_ART = 0x400  # a stream's disposition


def open_input(path: Path) -> av.container.InputContainer:
    try:
        # A playlist that poses as a sound file must not reach the network.
        return av.open(f"file:{path}", options={"protocol_whitelist": "file"}, **_ANY_TAGS)
    except av.FFmpegError:
        raise UserError(
            f"{path}: is not a sound file, or its header is damaged; "
            "use WAV, FLAC, AIFF, MP3, Ogg, Opus, M4A, MP4 or WebM"
        ) from None


def pictures(container: av.container.InputContainer) -> list[av.VideoStream]:
    """Its moving pictures, which an album's cover is not."""
    return [each for each in container.streams.video if not each.disposition.value & _COVER_ART]


def start_s(stream: av.stream.Stream) -> float:
    return float((stream.start_time or 0) * (stream.time_base or 0))
