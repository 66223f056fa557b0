"""The example package, installed as a third party's would be."""

import os
import shutil
import subprocess
import sys

from ..helpers import ROOT, noise, run


def test_it_installs_and_works_alone_and_composed(tmp_path):
    source = shutil.copytree(ROOT / "plugins" / "example", tmp_path / "source")
    assert len((source / "constrained_trend.py").read_text().splitlines()) < 40
    install = [
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        tmp_path / "site",
    ]
    subprocess.run([sys.executable, "-m", "pip", *install, source], check=True, capture_output=True)
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "check": True}

    assert b"trend(longest)  [constrained-trend]" in run("list", **options).stdout
    for spec in ["trend(2)"], ["trend(2)", "-c", "gc(0.4, 0.6) & runs(2)"]:
        arguments = "--alphabet", "ACGT", "-n", 60, "--format", "text"
        text = run("encode", "-c", *spec, *arguments, input=noise(500), **options).stdout
        for climb in b"ACG", b"ACT", b"AGT", b"CGT":
            assert climb not in text.split(b"\n", 1)[1]
        assert run("decode", input=text, **options).stdout == noise(500)

    without = run("decode", input=text)
    assert without.returncode == 1 and b"no constraint named 'trend'" in without.stderr
