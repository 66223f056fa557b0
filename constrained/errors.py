"""Every error that the library raises on purpose."""


class Error(Exception):
    """The base of them all."""


class ParameterError(Error, ValueError):
    """An argument or a spec makes no sense."""


class NotBytesError(ParameterError, TypeError):
    """Text, or something else, was given in place of bytes. Catch it by either base."""


class InfeasibleError(Error, ValueError):
    """No code exists with these parameters."""


class PluginError(Error, RuntimeError):
    """A plugin is missing, broken or changed, or one of its claims is false."""


class DamagedError(Error, ValueError):
    """The input is not what an encoder wrote."""


class TruncatedError(Error, EOFError):
    """Part of the input is missing: a stream ends early, or a pool has too few oligos."""


class VersionError(Error, ValueError):
    """The input is in a format version that this release does not know."""


class LimitError(Error, ValueError):
    """A size is past one of the stated limits."""


class MissingExtraError(Error, ImportError):
    """The work needs an optional dependency that is not installed."""
