import json
import os
import re

import pytest

from floquet_fermi.viewer.page import view
from scripts.headless_browser import find_browser, headless


@pytest.fixture(scope="session")
def tab():
    """One browser for all tests. `.ci/run` sets the variable that turns its absence into a failure."""
    if (program := find_browser()) is None:
        stop = pytest.fail if os.environ.get("FLOQUET_FERMI_REQUIRE_BROWSER") else pytest.skip
        stop("The viewer's browser tests need Chromium, on the path or named by FLOQUET_FERMI_BROWSER.")
    with headless(program) as own:
        yield own


@pytest.fixture(scope="session")
def data_of():
    """The data inside the page of a subject."""

    def read(subject, **options):
        return json.loads(
            re.search(r'type="application/json">(.*?)</script>', view(subject, **options).html)[1]
        )

    return read
