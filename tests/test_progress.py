import io
import sys
import threading
import types

import pytest

from floquet_fermi import progress


@pytest.fixture
def reports(monkeypatch):
    """Reports start at once, and the first one sets an event."""
    lines, reported = [], threading.Event()
    monkeypatch.setattr(progress, "SECONDS_OF_SILENCE", 0.001)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LOG_LINES", 0.001)

    def write(text):
        lines.append(text)
        if "50%" in text:
            reported.set()

    monkeypatch.setattr(progress, "_write", write)
    return lines, reported


def test_long_work_reports_its_open_stages(reports):
    lines, reported = reports
    with progress.shown(True), progress.stage("Checking"):
        for item in progress.counted("ab", "simulating"):
            assert item == "a" or reported.wait(60)
    assert any(line.startswith("Checking: simulating 50% (") for line in lines)


@pytest.mark.parametrize("wanted", [False, None])
def test_a_log_that_did_not_ask_gets_no_reporter(wanted, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    threads = threading.active_count()
    with progress.shown(wanted), progress.stage("Checking"):
        assert threading.active_count() == threads


def test_a_notebook_gets_a_reporter_without_asking(monkeypatch):
    from ipykernel.iostream import OutStream

    class KernelStream(io.StringIO):
        __module__ = OutStream.__module__

    monkeypatch.setattr(sys, "stderr", KernelStream())
    threads = threading.active_count()
    with progress.stage("Checking"):
        assert threading.active_count() == threads + 1


def test_an_error_stops_the_reporter():
    threads = threading.active_count()
    with pytest.raises(KeyError), progress.shown(True), progress.stage("Checking"):
        assert threading.active_count() == threads + 1
        raise KeyError
    assert threading.active_count() == threads
