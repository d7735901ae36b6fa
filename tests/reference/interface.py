"""Describes the public interface in plain values.

At each release, freeze it:  (cd tests && python -m reference.interface > interface/VERSION.json)
"""

import argparse
import enum
import importlib
import inspect
import json
import re
import tempfile
from pathlib import Path

import numpy as np

import sigstab
from reference.running import succeed
from reference.signals import DATA
from sigstab._cli.parser import build_parser

MODULES = ("sigstab", "sigstab.plot", "sigstab.dask")
# The other classes are only ever returned.
CONSTRUCTED = ("ARMA", "Decimator", "SlidingARMA", "SlidingVAR")
PROTOCOLS = ("__getitem__", "__iter__", "__len__")
SUNSPOTS = DATA / "sunspots_yearly.csv"


def parameters(function):
    """For each, its place (None if keyword-only) and its default (None if it must be given)."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            found["**"] = [None, "{}"]
        elif name != "self":
            place = None if parameter.kind is parameter.KEYWORD_ONLY else len(found)
            found[name] = [place, None if parameter.default is parameter.empty else repr(parameter.default)]
    return found


def describe_names():
    calls, attributes, tuples, constants = {}, [], {}, {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            attributes.append(path)
            if not inspect.isclass(item):
                calls[path] = parameters(item)
            elif issubclass(item, enum.Enum):
                constants |= {f"{path}.{key}": flag.value for key, flag in item.__members__.items()}
            elif issubclass(item, tuple):
                tuples[path] = list(item._fields)
                attributes += [f"{path}.{key}" for key in vars(item) if not key.startswith("_")]
            else:
                if name in CONSTRUCTED:
                    calls[path] = parameters(item)
                for key, member in inspect.getmembers(item):
                    if key in PROTOCOLS or not key.startswith("_"):
                        attributes.append(f"{path}.{key}")
                        if callable(member) and key not in PROTOCOLS and is_written_here(member):
                            calls[f"{path}.{key}"] = parameters(member)
    return {"names": attributes, "calls": calls, "tuples": tuples, "constants": constants}


def is_written_here(method):
    return getattr(method, "__objclass__", method).__module__.startswith("sigstab")


def describe_flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": {
            "values": action.nargs,
            "required": action.required,
            "choices": action.choices and list(action.choices),
            "default": None if action.default == argparse.SUPPRESS else action.default or None,
        }
        for name, command in {"sigstab": build_parser(), **commands.choices}.items()
        for action in command._actions
        for flag in action.option_strings
    }


def describe_outputs():
    """The columns of tables, in order, and the keys of records."""
    track = ("track", SUNSPOTS, "--order", "3,2", "--window", 100, "-q")
    bands = ("--band", "0:0.1", "0.1:0.2")
    samples = np.random.default_rng(0).standard_normal((200, 2))
    columns = {
        "track": succeed(*track).splitlines()[0].split(","),
        "track --band": succeed(*track, *bands).splitlines()[0].split(","),
        "to_frame": list(sigstab.sliding_fit(samples[:, 0], (3, 2), 100).to_frame()),
        "to_frame of channels": list(sigstab.sliding_fit(samples, (3, 2), 100).to_frame()),
    }
    keys = {
        "track jsonl": list(json.loads(succeed(*track, *bands, "--output-format", "jsonl").splitlines()[0])),
        "fit --json": list(json.loads(succeed("fit", SUNSPOTS, "--order", 2, "--json"))),
        "poly --json": list(json.loads(succeed("poly", 1, -2.5, 1, "--stabilize", "reflect", "--json"))),
    }
    with tempfile.TemporaryDirectory() as folder:
        succeed(*track, *bands, "-o", Path(folder, "track.npz"))
        with np.load(Path(folder, "track.npz")) as stored:
            keys["track npz"] = list(stored)
    return {"columns": columns, "keys": keys}


def describe_cython():
    """The declarations of capi.pxd, without its comments."""
    text = re.sub(r" *#.*", "", Path(sigstab.__file__).with_name("capi.pxd").read_text(encoding="utf-8"))
    functions = re.findall(r"^cdef ([\w* ]+)\(([^)]*)\)(.*)", text, re.MULTILINE)
    structs = re.findall(r"^cdef struct (\w+):\n((?: .*\n|\n)+)", text, re.MULTILINE)
    return {
        "cython": [f"{head}({' '.join(arguments.split())}){tail}" for head, arguments, tail in functions]
        + re.findall(r"^ +(\w+ = .+)", text, re.MULTILINE),
        "structs": {name: re.findall(r"\S.*", fields) for name, fields in structs},
    }


def describe():
    return {**describe_names(), "flags": describe_flags(), **describe_outputs(), **describe_cython()}


if __name__ == "__main__":
    # A line for each entry
    print(re.sub(r"\n {3,}|\n  (?=[]}])", " ", json.dumps(describe(), indent=1)))
