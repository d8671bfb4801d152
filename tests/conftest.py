"""Settings and fixtures for all tests."""

import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ROOT

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
# Many tests start xasm, which would otherwise be compiled anew each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("XASM_CACHE_DIR", str(ROOT / "build" / "test-cache"))
# A shell's background job ignores Ctrl-C, and so would every xasm that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--renew-golden", action="store_true", help="rewrite the samples' golden files")
    parser.addoption("--no-skips", action="store_true", help="fail where a test would skip")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped((yield), collector.config)


def _fail_if_skipped(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome = "failed"
    return report


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
