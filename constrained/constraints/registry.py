"""Finding constraints through pluggy. A faulty plugin is reported, and the rest keep working."""

import contextlib
import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import pluggy

from ..errors import ParameterError, PluginError
from .constraint import Constraint, name_of

if TYPE_CHECKING:
    from importlib.metadata import Distribution, EntryPoint

GROUP = "constrained"
OWN_DISTRIBUTION = "constrained-codec"
PROGRAM = "this program"
hookimpl = pluggy.HookimplMarker(GROUP)
Kind = TypeVar("Kind", bound=type[Constraint])


class Hooks:
    @pluggy.HookspecMarker(GROUP)
    def register_constraints(self, register: Callable[[type[Constraint]], object]) -> None:
        """Call `register` with each of the plugin's constraint classes."""


class Registry:
    """Constraint classes by name, each with where it came from."""

    def __init__(self) -> None:
        self.kinds: dict[str, tuple[type[Constraint], str]] = {}
        self.problems: list[str] = []
        self._unsettled: dict[tuple[str, str], Callable[[], object]] = {}

    def add(self, kind: type[Constraint], origin: str) -> None:
        if not (isinstance(kind, type) and issubclass(kind, Constraint)):
            raise PluginError(f"{kind!r} is not a subclass of Constraint")
        name = name_of(kind)
        if not re.fullmatch(r"[a-z_][a-z0-9_-]*", name):
            raise PluginError(f"a spec could not spell the name {name!r}")
        first, owner = self.kinds.setdefault(name, (kind, origin))
        if first is not kind:
            raise PluginError(f"the name {name!r} is taken by {owner}")
        if owner == PROGRAM:
            self.kinds[name] = kind, origin

    def load(self, name: str, origin: str, load: Callable[[], object]) -> None:
        """Add the constraints of one plugin, or note why not."""
        problems = []
        try:
            kinds = self._offered(name, load())
        except (Exception, SystemExit) as error:
            kinds = []
            problems.append(f"{type(error).__name__}: {error}")
        if kinds or not _importing():  # or else it may have failed only for being half imported
            self._unsettled.pop((name, origin), None)
        for kind in kinds:
            try:
                self.add(kind, origin)
            except PluginError as error:
                problems.append(str(error))
        label = f"plugin {name} of {origin}: "
        others = [problem for problem in self.problems if not problem.startswith(label)]
        self.problems[:] = others + [label + problem for problem in problems]

    def _offered(self, name: str, plugin: object) -> list[type[Constraint]]:
        """Each plugin gets a manager of its own. In a shared one, a plugin that fails would end the
        scan, and a second one of the same name would be skipped without a word."""
        kinds: list[type[Constraint]] = []
        manager = pluggy.PluginManager(GROUP)
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name)
        manager.check_pending()
        manager.hook.register_constraints(register=kinds.append)
        if not (kinds or _importing()):  # its module may have called `register` instead
            module = getattr(plugin, "__name__", None)
            kinds = [kind for kind, _ in list(self.kinds.values()) if kind.__module__ == module]
        if not kinds:
            raise PluginError("it registers nothing; is its hook marked with @hookimpl?")
        return kinds

    def discover(self) -> "Registry":
        """Load every entry point. This project's go first, so no newcomer can take their names."""
        from importlib.metadata import distributions

        found: dict[str, list[EntryPoint]] = {}
        for distribution in distributions():  # one by one, so that a malformed one harms no other
            try:
                if points := distribution.entry_points.select(group=GROUP):
                    found.setdefault(_name(distribution), list(points))
            except Exception as error:
                with contextlib.suppress(Exception):
                    if GROUP in (distribution.read_text("entry_points.txt") or ""):
                        cause = f"{type(error).__name__}: {error}"
                        self.problems.append(
                            f"the entry_points.txt of {_name(distribution)} is malformed: {cause}"
                        )
        for origin in sorted(found, key=lambda name: (name != OWN_DISTRIBUTION, name)):
            for point in sorted(found[origin], key=lambda point: point.name):
                self._unsettled[point.name, origin] = point.load
        return self.settle()

    def settle(self) -> "Registry":
        """Load the plugins that are not yet known to work or to be broken.

        A plugin's module may itself ask for the registry while it is imported, by us or by anyone.
        Loading twice is harmless, so neither that nor another thread needs to wait.
        """
        for key, load in list(self._unsettled.items()):
            if key in self._unsettled:
                self.load(*key, load)
        return self

    def find(self, name: str) -> type[Constraint]:
        if name.lower() in self.kinds:
            return self.kinds[name.lower()][0]
        if name.lower() == "predicate":
            raise ParameterError(
                "a predicate is a Python function, so no spec can name it. "
                "Pass the codec that holds it, or make it a plugin."
            )
        import difflib

        close = difflib.get_close_matches(name.lower(), self.kinds, 1)
        hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(self.kinds)}."
        failed = "".join(f"\nNot loaded: {problem}" for problem in self.problems)
        raise ParameterError(f"no constraint named {name!r} is installed. {hint}{failed}")


def _name(distribution: "Distribution") -> str:
    return str(distribution.metadata.json.get("name", "an unknown package"))


def _importing() -> bool:
    """Whether this thread is in the middle of an import."""
    import traceback

    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_code.co_name == "_find_and_load" for frame, _ in frames)


_installed = Registry()


def installed() -> Registry:
    return _installed.settle() if _installed.kinds else _installed.discover()


def register(kind: Kind) -> Kind:
    """Let specs and stream headers name a class, in this process. Works as a decorator."""
    installed().add(kind, PROGRAM)
    return kind
