"""Models that are too large for a format. What the warning says is compared with the error at other points."""

import re
import warnings

import evenfill
import numpy as np
import pytest
from export_cases import case_of, make, scalar


def warning_of(model, path):
    with pytest.warns(evenfill.EvenfillWarning, match="no room") as caught:
        model.export(path)
    return next(str(own.message) for own in caught if "no room" in str(own.message))


def test_a_smooth_noisy_fit_keeps_its_sd_without_its_factor(in_c, tmp_path):
    case = make("noisy", scalar(lambda f, x, e: f + 0.1 * e, n=4300, d=2))
    assert "the sd is within 2 %" in warning_of(case.model, tmp_path / "model.c")
    case.check(*in_c(1)(case.inputs[:30]))
    assert (tmp_path / "model.c").stat().st_size < 5e6


def test_a_page_says_how_much_error_the_lack_of_a_local_correction_adds(browse, tmp_path):
    rough = scalar(lambda f, x, e: f + 0.3 * np.sin(150 * x[:, 0] * x[:, 1]), n=330_000, d=2, effort="low")
    case = make("rough", rough)
    said = warning_of(case.model, tmp_path / "model.html")
    stated = float(re.search(r"local correction.*the mean differs by (\S+) % of the response's sd", said)[1]) / 100
    page = browse(case.model)
    assert said in page.inner_text("#trust")
    assert float(re.search(r"\((\S+) % of its sd", page.inner_text("#trust table"))[1]) / 100 >= stated
    points = np.random.default_rng(0).uniform(size=(300, 2))
    script = """(all) => {
        const [response] = new Model(JSON.parse(byId("data").textContent)).responses;
        return all.map((setting) => response.mean(setting)[0][0]);
    }"""
    errors = page.evaluate(script, points.tolist()) - np.array(case.model.predict(points)["mean"])
    assert np.sqrt(np.mean(errors**2)) / case.spreads[0] == pytest.approx(stated, rel=0.3)


def test_a_poor_fit_is_called_one_at_export_and_in_the_file(tmp_path):
    with pytest.warns(evenfill.EvenfillWarning, match="Poor fit"):
        make("noise", scalar(lambda f, x, e: e, effort="low")).model.export(tmp_path / "model.c")
    assert "Poor fit" in (tmp_path / "model.c").read_text()


@pytest.mark.parametrize("suffix", ["html", "c", "onnx"])
def test_a_model_that_fits_exports_without_a_warning_and_always_alike(suffix, tmp_path):
    model, paths = case_of("nearly exact").model, [tmp_path / f"{name}.{suffix}" for name in "ab"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model.export(paths[0], threads=1)
        model.export(paths[1], threads=2)
    assert paths[0].read_bytes() == paths[1].read_bytes()
