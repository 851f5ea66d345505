import ctypes
import shutil
import subprocess
import sys

import numpy as np
import pytest
from export_cases import KINDS, case_of

STRICT = "-std=c99 -pedantic -Wall -Wextra -Wshadow -Wconversion -Wmissing-prototypes -Wstrict-prototypes -Werror"


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "export":
            item.add_marker(pytest.mark.filterwarnings("ignore::evenfill.EvenfillNote"))
            item.add_marker(pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning"))


@pytest.fixture(params=KINDS)
def case(request):
    return case_of(request.param)


@pytest.fixture
def compile_c(lacking, tmp_path):
    """With every warning an error."""

    def run(*arguments, compiler="cc"):
        if sys.platform == "win32":
            pytest.skip("these flags are for Unix")
        if shutil.which(compiler) is None:
            lacking(f"{compiler} is not installed")
        command = [compiler, *STRICT.split(), *map(str, arguments), *([] if "-c" in arguments else ["-lm"])]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0 and not done.stderr, done.stderr[:3000]

    return run


@pytest.fixture
def in_c(compile_c, tmp_path):
    """Compiles `model.c`, and gives a function from rows of inputs to their means and sds."""

    def load(width, *flags, compiler="cc"):
        compile_c("-shared", "-fPIC", *flags, "model.c", "-o", "model.so", compiler=compiler)
        function = ctypes.CDLL(str(tmp_path / "model.so")).evenfill_predict

        def predict(inputs, has_sd=True):
            mean, sd = np.zeros((2, len(inputs), width))
            for rows in zip(inputs, mean, sd, strict=True):
                pointers = [ctypes.c_void_p(row.ctypes.data) for row in rows]
                function(*pointers[:2], pointers[2] if has_sd else None)
            return mean, sd

        return predict

    return load


@pytest.fixture(scope="module")
def chromium(lacking):
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        lacking("Chromium is not installed")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def browse(chromium, tmp_path):
    """Opens a model's page from a file. The test fails if it logs anything, opens a dialog or makes a request."""
    contexts, events = [], []

    def open_page(model, width=1280, text=None):
        path = tmp_path / f"page{len(contexts)}.html"
        model.export(path) if text is None else path.write_text(text, "utf-8")
        contexts.append(chromium.new_context(viewport={"width": width, "height": 800}, offline=True))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error.stack))
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        page.frames[-1].wait_for_selector(".prediction")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not events
