"""A fixture for tests that wait on a machine, so that one fails rather than hangs."""

import signal

import pytest

SECONDS = 900  # several times what the longest takes on a busy computer


@pytest.fixture(autouse=True)
def time_limit():
    def expire(*_):
        pytest.fail(f"the test has not ended in {SECONDS} s")

    before = signal.signal(signal.SIGALRM, expire)
    signal.alarm(SECONDS)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)
