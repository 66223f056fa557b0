import hypothesis
import pytest

from constrained.cli import main
from constrained.constraints.registry import installed

hypothesis.settings.register_profile(
    "seeded", max_examples=60, derandomize=True, database=None, deadline=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def registry(monkeypatch):
    """The installed constraints. What a test registers is gone after it."""
    monkeypatch.setattr(installed(), "kinds", dict(installed().kinds))
    monkeypatch.setattr(installed(), "problems", [])
    return installed()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command line in an empty folder, and return its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run
