"""Videos and other containers, as cameras and screen recorders make them."""

from fractions import Fraction

import av
import numpy as np

from tonelock.signals import harmonic_tone

RATE_HZ = 48000


def note(hz=220.0):
    """Three seconds, with a note from 2 to 2.5 s."""
    pitch_hz = np.repeat([0, 0, 0, 0, hz, 0], RATE_HZ // 2)
    return harmonic_tone(pitch_hz, RATE_HZ, (0.3, 0.1)) + 1e-4 * np.random.default_rng(0).normal(
        size=len(pitch_hz)
    )


def save_media(
    path, codec, *sounds, layout="mono", late_s=0.0, lost_s=(0, 0), jump_s=0.0, picture="", tags=None
):
    """A track for each sound. The packets in `lost_s` are missing, and those after it are `jump_s` late."""
    with av.open(str(path), "w") as file:
        file.metadata.update(tags or {})
        video = file.add_stream(picture, rate=10, width=32, height=32) if picture else None
        streams = [file.add_stream(codec, rate=RATE_HZ, layout=layout) for _ in sounds]
        for stream, language in zip(streams, ("eng", "deu"), strict=False):
            stream.metadata["language"] = language
        for number in range(35 if video else 0):
            frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), 7 * number, np.uint8), format="rgb24")
            frame.pts = number
            file.mux(video.encode(frame))
        file.mux(video.encode() if video else [])
        for stream, sound in zip(streams, sounds, strict=True):
            frame = av.AudioFrame.from_ndarray(np.atleast_2d(sound.T).astype("f4", order="C"), "fltp", layout)
            frame.sample_rate, frame.pts, frame.time_base = RATE_HZ, 0, Fraction(1, RATE_HZ)
            for packet in stream.encode(frame) + stream.encode():
                if not lost_s[0] <= (time_s := packet.pts * packet.time_base) < lost_s[1]:
                    packet.pts += round((late_s + jump_s * (time_s >= lost_s[1])) / packet.time_base)
                    packet.dts = packet.pts
                    file.mux(packet)
    return path


def picture_packets(path):
    with av.open(str(path)) as file:
        packets = [each for each in file.demux(video=0) if each.size]
        return [
            (round(float((each.pts - packets[0].pts) * each.time_base), 2), bytes(each)) for each in packets
        ]


def onset_s(sound, rate_hz=RATE_HZ):
    return np.argmax(np.abs(sound).reshape(len(sound), -1).max(axis=1) > 0.1) / rate_hz
