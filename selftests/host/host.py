# SPDX-License-Identifier: GPL-2.0
"""For tests that need no guest. Each runs in an empty directory, with the built tools on PATH."""
import contextlib
import os
import sys
import tempfile

TOP = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))

os.environ["PATH"] = f"{TOP}/tools/flnetctl:{TOP}/tools/flnetd:{TOP}/tools/gateway:{os.environ['PATH']}"
sys.path.append(f"{TOP}/selftests/lib")
from check import contains, ctl, equal, parse, run, run_tests, start  # noqa: E402

__all__ = ["TOP", "contains", "ctl", "equal", "main", "packages", "parse", "run", "start"]


def packages(*names):
    """Installs the Debian packages that are missing."""
    run([f"{TOP}/tools/vm/setup.sh", "packages", *names], timeout=1800)


@contextlib.contextmanager
def empty_directory():
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        yield


def main(scope):
    source = run([f"{TOP}/tools/vm/setup.sh", "source"], timeout=1800).stdout.strip()
    sys.path.append(f"{source}/tools/testing/selftests/kselftest")
    run_tests(scope, empty_directory)
