import io
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import soundfile
from numpy.testing import assert_array_equal
from scipy.io import wavfile

from reference.reading import read, read_piped
from reference.signals import SPEECH, speech
from sigstab._messages import UserError

# Multiples of 1/128, which every depth holds exactly
STEREO = np.random.default_rng(0).integers(-128, 128, (300, 2)) / 128
SCIPY_WAVS = sorted((Path(scipy.io.__file__).parent / "tests" / "data").glob("*.wav"))


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", depth) for depth in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *((container, "PCM_24") for container in ("WAVEX", "RF64", "W64", "FLAC", "AIFF")),
    ],
)
def test_audio_from_a_file_and_from_a_pipe(tmp_path, container, subtype):
    path = tmp_path / "sound é"
    soundfile.write(path, STEREO, 8000, subtype, format=container)
    for result in (read(path), read_piped(path.read_bytes(), 7)):
        assert_array_equal(result.samples, STEREO)
        assert result[1:] == (["1", "2"], 8000, "s", [])


def test_column_and_rate_override(tmp_path):
    soundfile.write(tmp_path / "a.wav", STEREO, 8000)
    result = read(tmp_path / "a.wav", columns=["2"], fs=10.0)
    assert_array_equal(result.samples, STEREO[:, 1:])
    assert (result.channels, result.fs) == (["2"], 10)


@pytest.mark.parametrize("size", [0, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_a_recorder_s_wav_header_does_not_know_the_length(size):
    data = bytearray(SPEECH.read_bytes())
    data[40:44] = size.to_bytes(4, "little")
    result = read_piped(bytes(data))
    assert_array_equal(result.samples[:, 0], speech() / 32768)
    assert result.warnings == []


def test_what_follows_the_samples_is_not_read_as_sound():
    assert len(read_piped(SPEECH.read_bytes() + b"LIST\x04\0\0\0INFO").samples) == 64_000


@pytest.mark.parametrize("path", SCIPY_WAVS, ids=lambda path: path.stem)
def test_scipy_s_wav_files(path):
    if "no-data" in path.name or "incomplete-chunk" in path.name:
        with pytest.raises(UserError, match="cannot be read as audio"):
            read(path)
        return
    result = read(path)
    assert ["cut short" in message for message in result.warnings] == [True] * ("early-eof" in path.name)
    assert_array_equal(read_piped(path.read_bytes()).samples, result.samples)
    if "ulaw" in path.name or "inconsistent" in path.name:
        fs, expected = soundfile.read(path)[::-1]
    else:
        with warnings.catch_warnings(action="ignore"):
            fs, expected = wavfile.read(path)
    if expected.dtype.kind != "f":
        expected = expected / 2.0 ** (8 * expected.itemsize - 1) - (expected.dtype.kind == "u")
    assert_array_equal(result.samples, expected.reshape(len(expected), -1))
    assert result.fs == fs


@pytest.mark.parametrize("container", ["WAV", "FLAC", "npy"])
def test_damaged_headers_end_in_samples_or_a_message(tmp_path, container):
    rng, sound = np.random.default_rng(1), io.BytesIO()
    np.save(sound, STEREO) if container == "npy" else soundfile.write(sound, STEREO, 8000, format=container)
    refused = 0
    for case in range(100):
        data = bytearray(sound.getvalue()[: rng.choice([30, 60, 200, 10_000])])
        data[rng.integers(4, min(len(data), 160))] = rng.choice([0, 1, 57, 255])
        (tmp_path / "damaged").write_bytes(data)
        try:
            read(tmp_path / "damaged") if case % 2 else read_piped(bytes(data))
        except UserError:
            refused += 1
    assert 0 < refused < 100


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("u8", (STEREO * 128 + 128).astype("u1").tobytes()),
        ("s8", (STEREO * 128).astype("i1").tobytes()),
        ("s16le", (STEREO * 2**15).astype("<i2").tobytes()),
        ("u16be", (STEREO * 2**15 + 2**15).astype(">u2").tobytes()),
        ("s24le", b"".join(int(x).to_bytes(3, "little", signed=True) for x in STEREO.ravel() * 2**23)),
        ("s32be", (STEREO * 2**31).astype(">i4").tobytes()),
        ("f32le", STEREO.astype("<f4").tobytes()),
        ("f64be", STEREO.astype(">f8").tobytes()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_raw_pcm(name, data):
    result = read_piped(data + b"\0", 5, format=name, channels=2)
    assert_array_equal(result.samples, STEREO)
    assert "1 byte left out" in result.warnings[0]


LONG = np.arange(140_000.0).reshape(-1, 2)


@pytest.mark.parametrize(
    "array",
    [LONG, np.asfortranarray(LONG), LONG.astype(">i4"), LONG[:, 0].astype("f4"), LONG.T, LONG.T.copy()],
)
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    turned = len(array) == 2
    for result in (read(tmp_path / "a.npy"), read_piped((tmp_path / "a.npy").read_bytes())):
        assert_array_equal(result.samples, LONG[:, : array.ndim])
        assert (result.fs, len(result.warnings)) == (None, turned)


@pytest.mark.parametrize(
    "array", [np.ones(5, complex), np.array([None, 1]), np.ones((2, 2, 2)), np.ones(()), np.ones((0, 2))]
)
def test_npy_that_is_no_signal(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(UserError, match="must be"):
        read(tmp_path / "a.npy")


def test_a_missing_extra_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(UserError, match=r'pip install "sigstab\[cli\]"'):
        read(SPEECH)
