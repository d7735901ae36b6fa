import io
import os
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
from reference.running import run
from reference.signals import SPEECH, speech
from sigstab._readers import open_recording
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError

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


def announcing(size, data=None):
    data = bytearray(data or SPEECH.read_bytes())
    at = data.index(b"data") + 4
    data[at : at + 4] = size.to_bytes(4, "little")
    return bytes(data)


@pytest.mark.parametrize(("size", "warned"), [(0, 0), (0x7FFFF000, 0), (0xFFFFFFFF, 0), (50_000, 1), (2, 1)])
def test_an_interrupted_recorder_s_wav_file_is_read_to_its_end(saved, size, warned):
    for result in (read(saved(announcing(size))), read_piped(announcing(size))):
        assert_array_equal(result.samples[:, 0], speech() / 32768)
        assert ["goes on past" in message for message in result.warnings] == [True] * warned


@pytest.mark.skipif(sys.platform != "linux", reason="needs a sparse file")
def test_a_wav_file_goes_on_past_sox_s_2_gib(saved, monkeypatch):
    """Only bytes are counted, since decoding a billion samples would take too long."""
    monkeypatch.setattr("sigstab._readers.audio.decode_frames", lambda chunks, *_: map(len, chunks))
    path = saved(announcing(0x7FFFF000)[:44])
    os.truncate(path, 44 + 2**31 + 6)
    with open_recording(str(path), ReadOptions()) as recording:
        assert sum(recording.blocks) == 2**31 + 6


@pytest.mark.parametrize(
    "trailer", [b"LIST\x04\0\0\0INFO", b"ID3\x03\0" + bytes(20), b"TAGtitle" + bytes(120)]
)
def test_tags_after_a_wav_file_s_samples(saved, trailer):
    result = read(saved(SPEECH.read_bytes() + trailer))
    assert (len(result.samples), result.warnings) == (64_000, [])


@pytest.mark.parametrize("size", [0, 1000])
def test_coded_wav_is_never_cut_short_in_silence(saved, size):
    soundfile.write(sound := io.BytesIO(), speech() / 32768, 8000, "ULAW", format="WAV")
    status, _, err = run("track", saved(announcing(size, sound.getvalue())), "--order", 2, "--window", 500)
    assert (status, "sox --ignore-length" in err) == (0 if size else 2, True)


def test_flac_of_unknown_length_is_read_but_truncated_flac_is_not(saved):
    soundfile.write(sound := io.BytesIO(), np.tile(speech(), 2) / 32768, 8000, format="FLAC")
    data = bytearray(sound.getvalue())
    with pytest.raises(UserError, match="damaged"):
        read(saved(data[:90_000]))
    # A stream's encoder leaves the count of samples and the checksum at zero.
    data[21] &= 0xF0
    data[22:42] = bytes(20)
    for result in (read(saved(data)), read_piped(bytes(data))):
        assert_array_equal(result.samples[:, 0], np.tile(speech(), 2) / 32768)
