"""Hypothesis is seeded, so every run tries the same examples.

`pytest --hypothesis-profile=thorough` hunts with many more, and new ones each time.
"""

import uuid

import pytest
from hypothesis import HealthCheck, settings

from funtal.host import room_for_nesting

settings.register_profile(
    "seeded",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=1500, derandomize=False)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def room_as_in_the_commands():
    """Tests reach past the public functions, which make their own room. test_host.py does without."""
    with room_for_nesting():
        yield


@pytest.fixture(autouse=True)
def private_state_folder(tmp_path_factory, monkeypatch):
    """No test may touch the user's own unsaved edits or host key."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / f"state-{uuid.uuid4()}"))
