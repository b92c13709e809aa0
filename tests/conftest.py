"""Settings and fixtures that every test folder shares."""

from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Seeded, and without deadlines, so that a busy machine cannot change a verdict.
settings.register_profile(
    "bidscope",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("bidscope")
# For --hypothesis-profile=explore: other examples at each run.
settings.register_profile("explore", settings.get_profile("bidscope"), derandomize=False)
# Hypothesis also draws the literals of whichever modules are loaded, so its examples would depend on the tests run
# before. It has no setting against that.
providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session", autouse=True)
def classes_folder(tmp_path_factory):
    """Keeps the stores of classes out of the user's own data, in this process and in the servers that it starts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BIDSCOPE_CLASSES", str(folder := tmp_path_factory.mktemp("classes")))
        yield folder


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run the `bidscope` command in this process."""
    from bidscope_dashboard.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return run
