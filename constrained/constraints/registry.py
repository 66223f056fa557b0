"""Finding constraints through pluggy. A faulty plugin is reported, and the rest keep working."""

import functools
import re
from collections.abc import Callable
from typing import TypeVar

import pluggy

from ..errors import ParameterError, PluginError
from .constraint import Constraint, name_of

GROUP = "constrained"
OWN_DISTRIBUTION = "constrained-codec"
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

    def add(self, kind: type[Constraint], origin: str) -> None:
        if not (isinstance(kind, type) and issubclass(kind, Constraint)):
            raise PluginError(f"{kind!r} is not a subclass of Constraint")
        name = name_of(kind)
        if not re.fullmatch(r"[a-z_][a-z0-9_-]*", name):
            raise PluginError(f"a spec could not spell the name {name!r}")
        first, owner = self.kinds.setdefault(name, (kind, origin))
        if first is not kind:
            raise PluginError(f"the name {name!r} is taken by {owner}")

    def load(self, name: str, origin: str, load: Callable[[], object]) -> None:
        """Add the constraints of one plugin, or note why not.

        Each plugin gets a manager of its own. In a shared one, a plugin that fails would end the
        scan, and a second one of the same name would be skipped without a word.
        """
        kinds: list[type[Constraint]] = []
        try:
            manager = pluggy.PluginManager(GROUP)
            manager.add_hookspecs(Hooks)
            manager.register(load(), name)
            manager.check_pending()
            manager.hook.register_constraints(register=kinds.append)
            if not kinds:
                raise PluginError("it registers nothing; is its hook marked with @hookimpl?")
        except (Exception, SystemExit) as error:
            self.problems.append(f"plugin {name} of {origin}: {type(error).__name__}: {error}")
            return
        for kind in kinds:
            try:
                self.add(kind, origin)
            except PluginError as error:
                self.problems.append(f"plugin {name} of {origin}: {error}")

    def discover(self) -> "Registry":
        """Load every entry point. This project's go first, so no newcomer can take their names."""
        from importlib.metadata import entry_points

        @functools.cache
        def origin(distribution: object) -> str:
            return str(getattr(distribution, "name", "an unknown package"))

        points = sorted(entry_points(group=GROUP), key=lambda p: (origin(p.dist), p.name))
        for point in sorted(points, key=lambda p: origin(p.dist) != OWN_DISTRIBUTION):
            self.load(point.name, origin(point.dist), point.load)
        return self

    def find(self, name: str) -> type[Constraint]:
        if name.lower() in self.kinds:
            return self.kinds[name.lower()][0]
        import difflib

        close = difflib.get_close_matches(name.lower(), self.kinds, 1)
        hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(self.kinds)}."
        failed = "".join(f"\nNot loaded: {problem}" for problem in self.problems)
        raise ParameterError(f"no constraint named {name!r} is installed. {hint}{failed}")


@functools.cache
def installed() -> Registry:
    return Registry().discover()


def register(kind: Kind) -> Kind:
    """Let specs and stream headers name a class, in this process. Works as a decorator."""
    installed().add(kind, "this program")
    return kind
