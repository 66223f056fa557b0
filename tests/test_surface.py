"""The public names and signatures, which every later release keeps, and the layers' order."""

import ast
import importlib
import inspect
import pathlib

import attrs

import constrained
from constrained.cli import _parser

from .helpers import codec

PINNED = pathlib.Path(__file__).with_name("golden") / "surface.txt"
LAYERS = [
    "errors",
    "limits",
    "files",
    "bits",
    "correction",
    "automata",
    "models",
    "constraints",
    "codec",
    "stream",
    "sequences",
    "pool",
    "inputs",
    "check",
    "api",
    "cli",
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    defaults = [
        p.replace(default=...) if inspect.isfunction(p.default) or p.default is attrs.NOTHING else p
        for p in parameters
    ]
    return inspect.Signature([p.replace(annotation=p.empty) for p in defaults])


def surface():
    for module in "constrained", "constrained.pool", "constrained.testing", "constrained_plugins":
        for name in sorted(importlib.import_module(module).__all__):
            thing, name = getattr(importlib.import_module(module), name), f"{module}.{name}"
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield f"{name} < {', '.join(base.__name__ for base in thing.__bases__)}"
                continue
            yield name if thing is constrained.hookimpl else f"{name}{signature(thing)}"
            for key, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
                if not key.startswith("_"):
                    yield f"{name}.{key}{signature(member) if inspect.isfunction(member) else ''}"
    code = codec("binary(eps=11)", 1024)
    yield f"Codec attributes: {' '.join(sorted(key for key in vars(code) if key[0] != '_'))}"
    yield f"Codec.info: {' '.join([*code.info(), *code.info()['cases'][0]])}"
    yield f"salvage gives: {' '.join(constrained.stream.salvage.Salvaged._fields)}"
    for name, parser in _parser()._actions[-1].choices.items():
        yield f"constrained {name} {' '.join(sorted(parser._option_string_actions))}"


def test_the_public_surface():
    assert list(surface()) == PINNED.read_text().splitlines()


def imports(package):
    """For each import in a package: the importer's path, and the dotted path of what it takes."""
    root = pathlib.Path(importlib.import_module(package).__file__).parent
    for path in root.rglob("*.py"):
        here = [package, *path.relative_to(root).with_suffix("").parts]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level, module = getattr(node, "level", 0), getattr(node, "module", None)
                base = (here[:-level] if level else []) + (module.split(".") if module else [])
                yield from ((here, base + alias.name.split(".")) for alias in node.names)


def test_imports_point_one_way():
    found = list(imports("constrained"))
    assert len(found) > 300
    for here, there in found:
        assert there[0] != "constrained_plugins"
        assert there[0] not in ("tqdm", "argparse") or here[1] == "cli"
        if there[0] != "constrained" or here[1].startswith("_") or here[1] == "testing":
            continue
        if here[1:] != ["pool", "findings"]:  # it keeps two released names in their place
            assert LAYERS.index(there[1]) <= LAYERS.index(here[1]), (here, there)
        assert here[1] != "sequences" or there[1] not in ("codec", "stream"), (here, there)


def test_plugins_import_only_public_names():
    taken = {
        tuple(there[1:]) for _, there in imports("constrained_plugins") if there[0] == "constrained"
    }
    assert set() < taken <= {(name,) for name in constrained.__all__}
