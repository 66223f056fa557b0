"""The build hook: compiles every .pyx file in place. It is not part of the wheel.

Compiling is nearly all of an install. So the modules build side by side, without debug symbols,
and share one copy of Cython's support for arrays.
"""

import glob
import os
from typing import Any

from Cython.Build import cythonize
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension

PACKAGES = {"constrained": "constrained", "constrained_plugins": "plugins/constrained_plugins"}
SHARED = "constrained.bits._cython"
HEADERS = glob.glob("constrained/**/*.h", recursive=True)


def extension(name: str, source: str, level: int) -> Extension:
    flags = [] if os.name == "nt" else [f"-O{level}", "-g0"]
    if "-g" in os.environ.get("CFLAGS", "").split():
        flags = flags[:1]
    folders = sorted({os.path.dirname(header) for header in HEADERS})
    return Extension(name, [source], folders, depends=HEADERS, extra_compile_args=flags)


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        extensions = [extension(SHARED, "build/_cython.c", 1)]
        for package, folder in PACKAGES.items():
            for path in sorted(glob.glob("**/*.pyx", root_dir=folder, recursive=True)):
                name = ".".join([package, *path.removesuffix(".pyx").split(os.sep)])
                extensions.append(extension(name, os.path.join(folder, path), 3))
        os.makedirs("build", exist_ok=True)
        modules = cythonize(
            extensions, build_dir="build", shared_utility_qualified_name=SHARED, quiet=True
        )
        settings = {"ext_modules": modules, "package_dir": PACKAGES}
        command = Distribution(settings).get_command_obj("build_ext")
        command.inplace, command.parallel = True, True
        command.ensure_finalized()
        command.run()
        build_data.update(pure_python=False, infer_tag=True)
        build_data["artifacts"] += [
            os.path.relpath(command.get_ext_fullpath(module.name)) for module in modules
        ]
