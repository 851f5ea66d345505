"""Exports of 200 runs of 10 inputs and three responses: the page's size and speed, and a prediction's time.

Then what each format loses of some large models.
"""

import ctypes
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import evenfill
import numpy as np
import onnxruntime
from common import header, row, seconds
from numpy.typing import NDArray
from playwright.sync_api import Browser, sync_playwright
from simulators import SIMULATORS
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from threadpoolctl import threadpool_limits

Array = NDArray[np.float64]
N, D, POINTS = 200, 10, 1000
# Each case's functions, and its noise over their sd.
CASES = {
    "smooth": (("wing-weight", "borehole", "piston"), 0.0),
    "noisy": (("wing-weight", "borehole", "piston"), 0.05),
    "rough": (("robot-arm", "hartmann6", "sobol-g"), 0.0),
}
# Too large for C or a page to hold: the function, the runs, and the noise.
LARGE = (("borehole", 5000, 0.1), ("friedman", 20_000, 0.1), ("robot-arm", 5000, 0.0), ("hartmann6", 200_000, 0.0))

# Moves each slider in turn. A pass's time runs from the event until the page is laid out and the frame is painted.
MOVE_SLIDERS = """async () => {
    const explorer = byId("explorer");
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const reached = (states) => new Promise((done) => {
        const check = () => states.includes(explorer.dataset.state) && (observer.disconnect(), done());
        const observer = new MutationObserver(check);
        observer.observe(explorer, { attributes: true });
        check();
    });
    const times = [];
    for (const value of [40, 150, 70, 120]) {
        for (const slider of document.querySelectorAll("#profiles [type=range]")) {
            await painted();
            const start = performance.now();
            slider.value = value;
            slider.dispatchEvent(new Event("input"));
            await reached(["drawn", "refined"]);
            await painted();
            const drawn = performance.now() - start;
            await reached(["refined"]);
            await painted();
            times.push([drawn, performance.now() - start]);
        }
    }
    return times;
}"""
REPEAT = """#include "model.c"
void repeat(const double *inputs, int count, double *mean, double *sd) {
  for (int i = 0; i < count; i++) evenfill_predict(inputs + i * evenfill_inputs, mean, sd);
}
"""


def responses(x: Array, names: tuple[str, ...], noise: float) -> dict[str, Array]:
    """A function of fewer inputs takes the last ones."""
    found = {}
    for name in names:
        y = SIMULATORS[name].at(x[:, -len(SIMULATORS[name].ranges) :])
        found[name] = y + noise * y.std() * np.random.default_rng(0).normal(size=len(y))
    return found


def time_page(browser: Browser, path: Path) -> list[str]:
    page = browser.new_page(viewport={"width": 1280, "height": 1400})
    page.goto(path.as_uri())
    page.wait_for_selector("#explorer[data-state=drawn], #explorer[data-state=refined]")
    opened = page.evaluate("performance.now()")
    page.wait_for_selector("#explorer[data-state=refined]")
    drawn, refined = np.array(page.evaluate(MOVE_SLIDERS)).T
    page.close()
    times = (opened, np.median(drawn), drawn.max(), np.median(refined))
    return [f"{path.stat().st_size / 1e6:.2f} MB", *(f"{own:.0f} ms" for own in times)]


def time_predictions(folder: Path, x: Array, y: dict[str, Array]) -> list[list[str]]:
    """For the means alone, and with the sds."""
    (folder / "repeat.c").write_text(REPEAT)
    library = folder / f"{folder.name}.so"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "repeat.c", "-o", library, "-lm"], cwd=folder, check=True)
    repeat, options = ctypes.CDLL(str(library)).repeat, onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(folder / "model.onnx", options)
    kernel = ConstantKernel() * Matern(np.ones(D), nu=2.5) + WhiteKernel(1e-6, (1e-12, 1))
    peers = [GaussianProcessRegressor(kernel, normalize_y=True).fit(x, own) for own in y.values()]
    points, (mean, sd) = np.random.default_rng(1).random((POINTS, D)), np.zeros((2, len(y)))
    pointers = [ctypes.c_void_p(own.ctypes.data) for own in (points, mean, sd)]

    def each(predict: Callable[[Array], object]) -> Callable[[], object]:
        return lambda: [predict(point[None]) for point in points]

    def compare(has_sd: bool) -> list[str]:
        def by_peers(rows: Array) -> object:
            return [peer.predict(rows, return_std=has_sd) for peer in peers]

        def by_onnx(rows: Array) -> object:
            return session.run(None, {"inputs": rows})

        times = seconds(
            lambda: repeat(pointers[0], POINTS, pointers[1], pointers[2] if has_sd else None),
            each(by_peers),
            lambda: by_peers(points),
            *([each(by_onnx), lambda: by_onnx(points)] if has_sd else []),
        )
        ours, *others = (f"{1e6 * own / POINTS:.0f} µs" for own in times)
        peer = [f"{text} ({times[0] / own:.2g})" for text, own in zip(others[:2], times[1:3], strict=True)]
        return ["With sds" if has_sd else "Means", ours, *peer, *(others[2:] or ["", ""])]

    with threadpool_limits(1):
        return [compare(False), compare(True)]


def show_losses(folder: Path) -> None:
    """As each export measures them."""
    header("Large model", "Its error", "Format", "Size", "Mean differs by", "Sd differs by")
    for name, n, noise in LARGE:
        x = np.random.default_rng(0).random((n, len(SIMULATORS[name].ranges)))
        model = evenfill.fit({f"x{place}": own for place, own in enumerate(x.T)} | responses(x, (name,), noise), name)
        for suffix in ("html", "c", "onnx"):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                model.export(path := folder / f"large.{suffix}")
            said = " ".join(str(own.message) for own in caught)
            found = [re.search(rf"the {part} differs by (\S+ %).*?by (\S+ %)", said) for part in ("mean", "sd")]
            case = [f"{name}, {n} runs{', noisy' * (noise > 0)}", f"{100 * model.report.loo_relative_error:.2g} %"]
            size = f"{path.stat().st_size / 1e6:.1f} MB"
            row([*case, suffix, size, *(f"{own[1]} (at most {own[2]})" if own else "" for own in found)])


def main() -> None:
    warnings.simplefilter("ignore")
    x, predictions = np.asarray(evenfill.design(N, D)), []
    header("Case", "Processes", "Page", "Opens in", "Redraw, median", "Redraw, worst", "Refined, median")
    with tempfile.TemporaryDirectory() as root, sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for name, case in CASES.items():
            folder, y = Path(root) / name, responses(x, *case)
            folder.mkdir()
            columns = {f"x{place}": own for place, own in enumerate(x.T)}
            model = evenfill.fit(
                {**columns, **y}, list(y), dict.fromkeys(columns, (0, 1)), output=folder / "model.json"
            )
            for suffix in ("html", "c", "onnx"):
                model.export(folder / f"model.{suffix}")
            processes = (folder / "model.json").read_text().count('"form"')
            row([name, processes, *time_page(browser, folder / "model.html")])
            predictions += [[name, *own] for own in time_predictions(folder, x, y)]
    alone, batch = "one at a time", f"{POINTS} at a time"
    header(
        "Case",
        "Three responses",
        "C",
        *(f"{peer}, {how}" for peer in ("scikit-learn", "ONNX") for how in (alone, batch)),
    )
    for own in predictions:
        row(own)
    with tempfile.TemporaryDirectory() as root:
        show_losses(Path(root))


if __name__ == "__main__":
    main()
