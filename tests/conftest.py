import gc
import random
import shutil
from collections import defaultdict

import pytest

from support import sample


def pytest_collection_finish():
    """Searching thousands of tests and modules for garbage takes a tenth of the app's tests."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_collection_modifyitems(items):
    """Keep a fixed sample of the cases of each test that has a range of seeds, or is `sampled`."""
    cases, dropped = defaultdict(list), set()
    for item in items:
        lists = (mark.args for mark in item.iter_markers("parametrize"))
        is_seeded = any(name == "seed" and isinstance(seeds, range) for name, seeds, *_ in lists)
        if is_seeded or item.get_closest_marker("sampled"):
            cases[item.path, item.originalname].append(item)
    for (_, name), own in cases.items():
        random.Random(name).shuffle(own)
        dropped |= {*own} - {*sample(own)}
    items[:] = [item for item in items if item not in dropped]


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
