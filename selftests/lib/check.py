# SPDX-License-Identifier: GPL-2.0
"""What all tests in Python share: commands, assertions and KTAP."""
import json
import subprocess
import sys
import time
import traceback

started = []


def words_of(command):
    return command.split() if isinstance(command, str) else command


def run(command, code=0, timeout=120, **more):
    """Runs a command, and checks its exit code unless that is None."""
    done = subprocess.run(words_of(command), capture_output=True, timeout=timeout, **{"text": True, **more})
    assert code in (None, done.returncode), done
    return done


def start(command, **more):
    """If it is still running at the end of the test, it is killed."""
    started.append(subprocess.Popen(words_of(command), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **more))
    return started[-1]


def run_test(test):
    try:
        test()
    finally:
        while started:
            started[-1].kill()
            started.pop().wait()


def refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


def parse(text):
    return json.loads(text, parse_constant=refuse_constant)


def ctl(arguments, code=0):
    return parse(run("flnetctl --json " + arguments, code).stdout)


def equal(seen, expected):
    assert seen == expected, f"{seen!r} is not {expected!r}"


def contains(text, part):
    assert part in text, f"{part!r} is not in {text!r}"


def eventually(condition):
    end = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.2)


class Skip(Exception):
    pass


def run_tests(scope, surroundings):
    """Runs each test_* of a module within `with surroundings()`. Arguments choose among them."""
    import ksft

    tests = [(name, test) for name, test in scope.items()
             if name.startswith("test_") and any(part in name for part in sys.argv[1:] or [""])]
    ksft.print_header()
    ksft.set_plan(len(tests))
    for name, test in tests:
        try:
            with surroundings():
                run_test(test)
            ksft.test_result_pass(name)
        except Skip as reason:
            ksft.print_msg(reason)
            ksft.test_result_skip(name)
        except Exception:
            for line in traceback.format_exc().splitlines():
                ksft.print_msg(line)
            ksft.test_result_fail(name)
        sys.stdout.flush()
    ksft.finished()
