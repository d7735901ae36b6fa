"""What a release made public stays as it was. Additions pass. Never edit a release's file."""

import json
from pathlib import Path

import pytest

from reference.interface import describe

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today():
    return describe()


def pairs(released, today, part):
    assert released[part]
    assert not released[part].keys() - today[part].keys()
    return [(name, old, today[part][name]) for name, old in released[part].items()]


def test_no_release_is_missing():
    assert {"0.1.0", "0.2.0"} <= {path.stem for path in RELEASES}


@pytest.mark.parametrize("part", ["names", "cython"])
def test_nothing_is_gone(released, today, part):
    assert not set(released[part]) - set(today[part])


@pytest.mark.parametrize("part", ["tuples", "constants"])
def test_tuples_and_constants_are_the_same(released, today, part):
    for name, old, new in pairs(released, today, part):
        assert new == old, name


@pytest.mark.parametrize("part", ["columns", "structs"])
def test_tables_and_structs_grow_only_at_the_end(released, today, part):
    for name, old, new in pairs(released, today, part):
        assert new[: len(old)] == old, name


def test_records_keep_their_keys(released, today):
    for name, old, new in pairs(released, today, "keys"):
        assert set(old) <= set(new), name


def test_every_call_means_the_same(released, today):
    for call, old, new in pairs(released, today, "calls"):
        assert old.keys() <= new.keys(), call
        for name, (place, default) in new.items():
            if name in old:
                assert old[name][0] in (None, place), f"{call}: {name} has moved"
                assert old[name][1] in (None, default), f"{call}: {name} has another default"
            else:
                assert default is not None, f"{call}: {name} is new and has no default"


def test_every_command_means_the_same(released, today):
    for flag, old, new in pairs(released, today, "flags"):
        assert (new["values"], new["default"]) == (old["values"], old["default"]), flag
        assert new["choices"] is None or set(old["choices"]) <= set(new["choices"]), flag
    commands = {flag.split()[0] for flag in released["flags"]}
    for flag, new in today["flags"].items():
        if new["required"] and flag.split()[0] in commands:
            assert released["flags"].get(flag, {}).get("required"), f"{flag} has become required"
