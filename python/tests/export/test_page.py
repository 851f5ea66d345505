"""The page, in Chromium. The oracle is `predict`."""

import csv
import io
import re
import warnings

import evenfill
import numpy as np
import pytest
from export_cases import AWKWARD, case_of

# The page's own model, at many settings.
EVALUATE = """(settings) => {
    const model = new Model(JSON.parse(byId("data").textContent));
    return settings.map((setting) => ({
        parts: [0, 3, 1, 2].map((part) => model.responses.flatMap((own) => Array.from(own.whole(setting)[part]))),
        doubts: model.doubtsAt(setting).map((doubt) => doubt.text),
        success: model.success?.(setting)[0][0],
    }));
}"""
# Whether a shading covers a place in a plot, given as shares of its frame.
IS_SHADED = """(plot, [shading, across, up]) => {
    const { x, y, width, height } = plot.querySelector(".border").getBBox();
    const point = new DOMPoint(x + across * width, y + (1 - up) * height);
    return plot.querySelector(`[fill="url(#${shading})"]`).isPointInFill(point);
}"""


def finish(page):
    page.wait_for_selector("#explorer[data-state=refined]")


def type_value(page, name, text):
    page.get_by_label(name, exact=True).fill(text)
    page.keyboard.press("Enter")


def setting_of(page):
    cards = page.locator("#profiles header").evaluate_all(
        """(all) => all.map(({ children: [label, field] }) =>
            [label.textContent, field.selectedOptions?.[0].text ?? Number(field.value)])"""
    )
    return dict(cards)


def check_numbers(page, model):
    """What the page shows, to the digits that it shows."""
    table = model.predict({name: [value] for name, value in setting_of(page).items()}, interval=0.95)
    tiles = [tile.split("\n") for tile in page.locator(".prediction").all_inner_texts()]
    for name, mean, interval in tiles:
        expected = [next(iter(table[f"{name}_{part}"])) for part in ("mean", "lower", "upper")]
        shown = [float(own) for own in (mean, *interval.removeprefix("95 %: ").split(" to "))]
        assert shown == pytest.approx(expected, abs=0.03 * (expected[2] - expected[1]))
    return [mean for _, mean, _ in tiles]


def test_every_kind_of_model_agrees_with_predict_and_is_drawn(case, browse):
    page = browse(case.model)
    page.wait_for_selector("#explorer[data-state=drawn], #explorer[data-state=refined]")
    assert not re.search("NaN|Infinity|undefined", page.locator("#explorer").inner_html())
    found = np.array([own["parts"] for own in page.evaluate(EVALUATE, np.nan_to_num(case.inputs).tolist())], float)
    case.check(found[:, 0], found[:, 1])
    lower, upper = case.predicted[2:]
    assert (
        np.abs(found[:, 2] - lower) + np.abs(found[:, 3] - upper) <= 0.02 * (upper - lower) + 2e-6 * case.spreads
    ).all()


def test_a_user_moves_types_chooses_and_resets(browse):
    model = case_of("mixed").model
    page = browse(model)
    assert page.locator("h2").first.inner_text() == "How far to trust it"
    start, seen = setting_of(page), [check_numbers(page, model)]

    def has_changed():
        seen.append(check_numbers(page, model))
        return seen[-1] != seen[-2]

    slider = page.get_by_label("leak slider").bounding_box()
    page.mouse.move(slider["x"] + slider["width"] / 2, slider["y"] + slider["height"] / 2)
    page.mouse.down()
    page.mouse.move(slider["x"] + 8 + 0.75 * (slider["width"] - 16), slider["y"], steps=3)
    page.mouse.up()
    assert setting_of(page)["leak"] == pytest.approx(0.1, rel=0.1) and has_changed()
    type_value(page, "load", "2.345")
    assert setting_of(page)["load"] == 2.345 and has_changed()
    page.get_by_label("alloy", exact=True).select_option(label="elm")
    assert has_changed() and "no effect" not in page.inner_text("#profiles")
    page.get_by_label("fins slider").press("ArrowRight")
    assert setting_of(page)["fins"] == start["fins"] + 1 and has_changed()
    page.get_by_label("alloy", exact=True).select_option(label="oak")
    assert has_changed() and "no effect" in page.inner_text("#profiles")
    page.get_by_role("button", name="Reset").press("Enter")
    assert setting_of(page) == start and check_numbers(page, model) == seen[0]


def test_a_value_that_makes_no_sense_is_refused_and_one_outside_the_runs_is_flagged(browse):
    page = browse(case_of("mixed").model)
    before = page.inner_text("#readout")
    for name, text in [("load", "1,500"), ("load", "0x2"), ("load", ""), ("leak", "0"), ("fins", "2.5")]:
        type_value(page, name, text)
        assert page.get_by_label(name, exact=True).get_attribute("aria-invalid") == "true"
        assert page.inner_text("#readout") == before
    type_value(page, "load", "-7")
    assert '"load" outside the range of the runs' in page.inner_text("#doubts")


def test_a_profile_is_the_prediction_along_its_input(browse):
    model = case_of("mixed").model
    page = browse(model)
    type_value(page, "leak", "0.5")
    finish(page)
    path = page.get_by_role("img", name="sag against load").locator(".line").get_attribute("d")
    _, heights = np.array(path[1:].split(), float).reshape(-1, 2).T
    points = {name: [value] * len(heights) for name, value in setting_of(page).items()}
    expected = model.predict({**points, "load": np.linspace(1, 5, len(heights))})["sag_mean"]
    assert np.corrcoef(heights, expected)[0, 1] < -0.9999


def test_a_curve_is_drawn_as_one(browse):
    case = case_of("moving peak")
    page = browse(case.model)
    for name, value in zip(case.points, case.inputs[0], strict=True):
        type_value(page, name, str(value))
    path = page.get_by_role("img", name="The curve y").locator(".line").get_attribute("d")
    assert np.corrcoef(np.array(path[1:].split(), float)[1::2], case.predicted[0][0])[0, 1] < -0.9999


def test_the_copy_is_a_table_that_a_sheet_takes_as_text(browse):
    model = case_of("awkward names").model
    page = browse(model)
    assert list(setting_of(page)) == AWKWARD[:5] and page.locator("img").count() == 0
    assert AWKWARD[5] in page.title() and AWKWARD[2] in page.inner_text("#importance")
    page.get_by_role("button", name="Copy").click()
    page.evaluate("document.body.append(html('textarea', { id: 'sheet' }))")
    page.locator("#sheet").press("ControlOrMeta+V")
    (row,) = csv.DictReader(io.StringIO(page.input_value("#sheet")), delimiter="\t")
    assert list(row)[:5] == [*AWKWARD[:4], "'=1+1"]
    table = model.predict({name: [value] for name, value in setting_of(page).items()}, interval=0.95, success=True)
    for name in list(table)[5:]:
        assert float(row[name]) == pytest.approx(next(iter(table[name])), rel=1e-8)


def test_the_contour_shades_a_constraint_failures_and_a_hole_in_the_runs(browse):
    a, b = np.array(list(np.ndindex(14, 14))).T / 13 + np.random.default_rng(0).uniform(-0.01, 0.01, (2, 196))
    kept = (a + b <= 1.5) & (np.hypot(a - 0.3, b - 0.3) > 0.25) & (np.minimum(a, b) > 0) & (np.maximum(a, b) < 1)
    a, b = a[kept], b[kept]
    runs = {"a": a, "b": b, "y": np.where(b > 0.8, np.nan, 3 * a + b)}
    model = evenfill.fit(runs, "y", {"a": (0, 1), "b": (0, 1)}, where="a + b <= 1.5", drop_failed=True, effort="low")
    page = browse(model)
    finish(page)
    plot = page.get_by_role("img", name="Contours of y over a and b")
    places = {"constraint": (0.8, 0.72), "failure": (0.3, 0.87), "far": (0.3, 0.3), None: (0.78, 0.7)}
    for expected, place in places.items():
        assert [own for own in places if own and plot.evaluate(IS_SHADED, [own, *place])] == [expected][
            : bool(expected)
        ]
    assert plot.locator(".runs").get_attribute("d").count("M") == (b <= 0.8).sum()
    assert plot.locator(".failed").get_attribute("d").count("M") == (b > 0.8).sum()
    frame = plot.locator(".border")
    frame.scroll_into_view_if_needed()
    box = frame.bounding_box()
    page.mouse.click(box["x"] + 0.9 * box["width"], box["y"] + 0.25 * box["height"])
    assert list(setting_of(page).values()) == pytest.approx([0.9, 0.75], abs=0.01)
    assert "breaks the constraint a + b <= 1.5" in page.inner_text("#doubts")


def test_the_page_warns_just_where_predict_does(browse):
    factors = {"a": (-1, 2), "b": (0.1, 3, "log"), "c": ["oak", "ash"]}
    where = [
        "a^2 + sin(b) < 3.5 or c = 'ash'",
        "count(log(a) < 0, b / a > 1, abs(a - b) >= 0.2) >= 1",
        "max(a, cos(b)) > -0.5 and a != 1",
    ]
    runs = {name: list(evenfill.design(40, factors, where=where, effort="low")[name]) for name in factors}
    y = np.where(np.array(runs["b"]) > 1.5, np.nan, runs["a"])
    model = evenfill.fit({**runs, "y": y}, "y", factors, where=where, drop_failed=True, effort="low")
    random = np.random.default_rng(1)
    settings = np.c_[random.integers(-4, 9, 150) / 4, random.integers(1, 13, 150) / 4, random.integers(2, size=150)]
    seen = set()
    for (a, b, c), found in zip(settings, browse(model).evaluate(EVALUATE, settings.tolist()), strict=True):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = model.predict({"a": [a], "b": [b], "c": [factors["c"][int(c)]]}, success=True)
        theirs, ours = " ".join(str(own.message) for own in caught), " ".join(found["doubts"])
        assert [own in ours for own in [*where, "likely to fail"]] == [
            own in theirs for own in [*where, "runs have failed"]
        ]
        assert found["success"] == pytest.approx(next(iter(table["p_success"])))
        seen |= {own for own in [*where, "likely to fail"] if own in ours}
    assert len(seen) == 4


@pytest.mark.parametrize("where", ["a + b + c = 1", None])
def test_a_mixtures_other_parts_make_room_in_proportion(where, browse):
    a, b, c = np.random.default_rng(0).dirichlet([1, 1, 1], 40).T
    runs = {"a": a, "b": b, "c": c, "y": a * b + c}
    page = browse(evenfill.fit(runs, "y", dict.fromkeys("abc", (0, 1)), where=where, effort="low"))
    before = setting_of(page)
    type_value(page, "a", "0.6")
    after = setting_of(page)
    assert sum(after.values()) == pytest.approx(1, abs=1e-4) and after["a"] == 0.6
    assert after["b"] / after["c"] == pytest.approx(before["b"] / before["c"], rel=1e-3)
    assert float(page.inner_text(".prediction b")) == pytest.approx(0.6 * after["b"] + after["c"], abs=1e-3)


def test_a_part_at_zero_stays_there(browse):
    a, b, c = np.random.default_rng(0).dirichlet([1, 1, 1], 40).T
    runs = {"a": a, "b": b, "c": c, "y": a * b + c}
    page = browse(evenfill.fit(runs, "y", dict.fromkeys("abc", (0, 1)), where="a + b + c = 1", effort="low"))
    type_value(page, "b", "0")
    for share in (0.3, 0.65, 0.1, 0.8):
        type_value(page, "a", str(share))
        assert setting_of(page) == {"a": share, "b": 0, "c": pytest.approx(1 - share)}


def test_numbers_keep_their_digits_beside_a_large_offset(browse):
    wavelength = np.linspace(1550.1, 1550.15, 12)
    runs = {"wavelength": wavelength, "y": 193_000 + 8000 * (wavelength - 1550.1)}
    page = browse(evenfill.fit(runs, "y", {"wavelength": (1550.1, 1550.15)}))
    assert setting_of(page) == {"wavelength": 1550.125} and float(page.inner_text(".prediction b")) == 193_200


def test_it_fits_a_narrow_screen_and_paper_and_tab_reaches_every_control(browse):
    page = browse(case_of("awkward names").model, width=340)
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    controls, reached = page.locator("main :is(input, select, button):visible").count(), set()
    for _ in range(controls + 5):
        page.keyboard.press("Tab")
        reached.add(
            page.evaluate("document.activeElement.matches('input, select, button') && document.activeElement.id")
        )
    assert len(reached - {False}) == controls == 14
    page.emulate_media(media="print")
    assert (
        page.locator(".plot:visible").count() == 11 and page.locator(":is(button, [type=range]):visible").count() == 0
    )
    assert page.pdf().startswith(b"%PDF")


def test_a_notebook_shows_the_same_page(browse):
    model = case_of("mixed").model
    frame = browse(model, text=f"<!doctype html><meta charset=utf-8>{model._repr_html_()}").frames[-1]
    frame.get_by_label("alloy", exact=True).select_option(label="elm")
    assert len(check_numbers(frame, model)) == 2
