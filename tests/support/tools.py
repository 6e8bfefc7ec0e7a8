"""Compilers, emulators and analysers that tests run."""

import os
import shutil
import subprocess

import pytest


def unavailable(reason):
    """Skip the test on a desk; in CI, where everything must run, fail it."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def require(tool):
    """The path of `tool`, without which the test cannot run."""
    return shutil.which(tool) or unavailable(f"{tool} is not installed")


def run(tool, *arguments, cwd=None, check=True, timeout=300):
    """Run `tool`; with `check`, a failure fails the test with all that the tool printed."""
    done = subprocess.run(
        [require(tool), *map(str, arguments)],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert not (check and done.returncode), f"{tool}: {done.returncode}\n{done.stdout}{done.stderr}"
    return done
