import pytest
import soundfile

from support.virtual_audio import LATENCY_S, no_audio, virtual_audio  # noqa: F401
from tonelock_app.engine.engine import Engine


@pytest.fixture
def engine(virtual_audio):  # noqa: F811
    with Engine(latency_s=LATENCY_S) as engine:
        yield engine


@pytest.fixture
def wav(tmp_path):
    def write(sound, rate_hz=48_000, name="sound.wav"):
        soundfile.write(tmp_path / name, sound, rate_hz, "FLOAT")
        return tmp_path / name

    return write
