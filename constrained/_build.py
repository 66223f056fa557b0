"""The build hook: compiles every .pyx file in place. It is not part of the wheel.

Compiling is most of an install. So C compilers run while Cython is still translating, without debug
symbols, and the modules share one copy of Cython's support for arrays. Only what is out of date is
built again.
"""

import gc
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import Cython
from Cython.Build import cythonize
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension

PACKAGES = {"constrained": "constrained", "constrained_plugins": "plugins/constrained_plugins"}
SHARED = "constrained.bits._cython"
DIRECTIVES = {"binding": False, "emit_code_comments": False}  # both spare generated code
BUILD = Path("build")
SETTINGS = BUILD / "settings.txt"


def files(pattern: str) -> list[Path]:
    return sorted(path for folder in PACKAGES.values() for path in Path(folder).rglob(pattern))


def extension(name: str, source: Path, level: int) -> Extension:
    """Whatever CFLAGS says of optimizing or of debug symbols holds."""
    flags = []
    if os.name != "nt":
        given = {flag[:2] for flag in os.environ.get("CFLAGS", "").split()}
        flags = [flag for flag in (f"-O{level}", "-g0") if flag[:2] not in given]
    headers = files("*.h")
    folders = sorted({str(header.parent) for header in headers})
    depends = [str(path) for path in (*headers, SETTINGS)]
    return Extension(name, [str(source)], folders, depends=depends, extra_compile_args=flags)


def size(source: Path) -> int:
    included = re.findall(r'^include "(.*)"', text := source.read_text("utf-8"), re.MULTILINE)
    return len(text) + sum((source.parent / name).stat().st_size for name in included)


def extensions() -> list[Extension]:
    found = [extension(SHARED, BUILD / "_cython.c", 1)]
    for source in sorted(files("*.pyx"), key=lambda source: -size(source)):  # the small come last
        name = ".".join(source.with_suffix("").parts).removeprefix("plugins.")
        found.append(extension(name, source, 3))
    return found


def settings() -> str:
    """All that decides what is built, apart from the sources."""
    variables = [os.environ.get(name) for name in ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS")]
    return repr([Cython.__version__, variables, Path(__file__).read_text("utf-8")])


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        gc.disable()  # Cython makes many objects, and this process is short
        BUILD.mkdir(exist_ok=True)
        if not SETTINGS.exists() or SETTINGS.read_text("utf-8") != settings():
            SETTINGS.write_text(settings(), "utf-8")
        with ThreadPoolExecutor(os.cpu_count()) as compilers:
            jobs = []
            for untranslated in extensions():
                modules = cythonize(
                    untranslated,
                    build_dir=str(BUILD),
                    compiler_directives=DIRECTIVES,
                    shared_utility_qualified_name=SHARED,
                    quiet=True,
                )
                distribution = Distribution({"ext_modules": modules, "package_dir": PACKAGES})
                command = distribution.get_command_obj("build_ext")
                command.inplace = True
                command.ensure_finalized()
                path = command.get_ext_fullpath(untranslated.name)
                build_data["artifacts"].append(Path(os.path.relpath(path)).as_posix())
                jobs.append(compilers.submit(command.run))
            for job in jobs:
                job.result()
        build_data.update(pure_python=False, infer_tag=True)
