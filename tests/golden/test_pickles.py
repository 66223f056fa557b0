"""What the release pickled still loads, and its codecs still write the same streams."""

import hashlib
import pathlib
import pickle
import tomllib

import pytest

import constrained

from .plain import plain

PICKLES = tomllib.loads(pathlib.Path(__file__).with_name("pickles.toml").read_text())


@pytest.mark.parametrize("name", PICKLES["codecs"])
def test_a_released_codec(name):
    case = PICKLES["codecs"][name]
    codec = pickle.loads(bytes.fromhex(case["pickle"]))
    assert repr(codec) == case["repr"]
    assert hashlib.sha256(constrained.encode(plain(300), codec)).hexdigest() == case["sha256"]


@pytest.mark.parametrize("name", PICKLES["results"])
def test_a_released_result(name):
    case = PICKLES["results"][name]
    result = pickle.loads(bytes.fromhex(case["pickle"]))
    assert repr(result).startswith(f"{name}(")
    assert getattr(result, case["field"]) == case["value"]
