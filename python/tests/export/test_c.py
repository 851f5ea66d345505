"""The C export, compiled and run. The oracle is `predict`."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import evenfill
import numpy as np
import pytest
from export_cases import AWKWARD, KERNELS, KINDS, case_of, saved

RELEASED = Path(__file__).resolve().parents[3] / "crates/evenfill-cli/tests/fixtures/released"


def test_every_kind_of_model_agrees_with_predict(case, in_c, tmp_path):
    case.model.export(tmp_path / "model.c")
    predict = in_c(len(case.spreads), "-O1")
    mean, sd = predict(case.inputs)
    case.check(mean, sd)
    alone, untouched = predict(case.inputs, has_sd=False)
    assert (alone == mean).all() and not untouched.any()


def test_the_cases_have_every_kernel_and_every_part_that_a_model_file_holds(tmp_path):
    with pytest.raises(ValueError) as refusal:
        evenfill.fit({"x": [0, 1, 2], "y": [1, 3, 2]}, "y", kernel="?")
    assert set(re.findall(r"\w+", str(refusal.value).split("use")[-1])) - {"one", "of", "auto", "or"} == set(KERNELS)
    text = "".join(str(saved(case_of(kind).model, tmp_path)) for kind in KINDS)
    parts = "'product' 'additive' 'plateaus' 'amplitude' 'noise_shape' 'steps' 'sites' 'residuals' 'inactive' 'limit'"
    assert [part for part in [*parts.split(), "'front'", "'stretches': True"] if part not in text] == []


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_a_nearly_exact_model_survives_a_compiler_that_may_fuse(compiler, in_c, tmp_path):
    case = case_of("nearly exact")
    case.model.export(tmp_path / "model.c")
    case.check(*in_c(1, "-O3", "-march=native", "-std=gnu11", compiler=compiler)(case.inputs))


@pytest.mark.parametrize("name", ["a1232c3/model-continuous.json", "0dc08b2/emulators.json", "0dc08b2/processes.json"])
def test_a_released_model_exports(name, in_c, tmp_path):
    model = evenfill.load(RELEASED / name)
    model.export(tmp_path / "model.c")
    inputs, random = saved(model, tmp_path)["inputs"], np.random.default_rng(0)
    rows = np.array(
        [
            random.integers(len(own["levels"]), size=9)
            if "levels" in own
            else random.uniform(own["low"], own["high"], 9)
            for own in inputs
        ],
        float,
    )
    points = {
        own["name"]: [own["levels"][int(level)] for level in row] if "levels" in own else row
        for own, row in zip(inputs, rows, strict=True)
    }
    table = model.predict(points)
    expected = np.array([table[column] for column in list(table)[len(inputs) :]], float).T
    mean, sd = in_c(expected.shape[1] // 2)(rows.T.copy())
    assert mean == pytest.approx(expected[:, ::2], rel=1e-9) and sd == pytest.approx(expected[:, 1::2], rel=0.02)


def test_an_input_that_the_model_cannot_take_gives_nan(in_c, tmp_path):
    case_of("mixed").model.export(tmp_path / "model.c")
    rows = np.tile([2, 0.01, 4, 1, 15.0], (9, 1))
    faults = [(0, np.nan), (0, np.inf), (1, 0), (1, -1), (3, 3), (3, -1), (3, 0.5), (4, np.nan)]
    for row, (column, value) in zip(rows[1:], faults, strict=True):
        row[column] = value
    assert (np.isnan(in_c(2)(rows)).all(axis=(0, 2)) == (np.arange(9) > 0)).all()


def test_threads_share_it(in_c, tmp_path):
    case = case_of("moving peak")
    case.model.export(tmp_path / "model.c")
    predict = in_c(len(case.spreads))
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(predict, [case.inputs] * 16):
            case.check(*found)


def test_two_models_link_together_with_libm_alone_and_stay_within_their_arrays(compile_c, tmp_path):
    cases = {"first": case_of("stretched curve"), "second": case_of("large")}
    calls = ""
    for name, case in cases.items():
        case.model.export(tmp_path / f"{name}.c", name=name)
        calls += f"""{{
            double inputs[{name}_inputs] = {{{", ".join(map(str, case.inputs[0]))}}};
            double mean[{name}_outputs], sd[{name}_outputs];
            {name}_predict(inputs, mean, sd);
            printf("%.17g\\n", mean[{name}_outputs - 1]);
            inputs[0] = 1e140;
            {name}_predict(inputs, mean, sd);
            inputs[0] = NAN;
            {name}_predict(inputs, mean, sd);
        }}"""
    main = f'#include <stdio.h>\n#include "first.c"\n#include "second.c"\nint main(void) {{ {calls} return 0; }}\n'
    (tmp_path / "main.c").write_text(main)
    compile_c("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "main.c", "-o", "main")
    printed = subprocess.run(
        [tmp_path / "main"], capture_output=True, text=True, check=True, env={"ASAN_OPTIONS": "detect_leaks=0"}
    )
    assert [float(own) for own in printed.stdout.split()] == pytest.approx(
        [own.predicted[0][0, -1] for own in cases.values()]
    )
    compile_c("-c", "-fno-stack-protector", "first.c")
    symbols = subprocess.run(["nm", "first.o"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    kinds = [(line.split()[-2], line.split()[-1].lstrip("_")) for line in symbols.splitlines()]
    assert {name for kind, name in kinds if kind == "U"} <= {"exp", "log", "pow", "rint", "sqrt"}
    assert not [name for kind, name in kinds if kind in "bBdDC"]


def test_names_stay_within_the_first_comment(tmp_path):
    case_of("awkward names").model.export(tmp_path / "model.c")
    comment, code = (tmp_path / "model.c").read_text("utf-8").split("*/", 1)
    assert AWKWARD[0] in comment and "inputs[4]" in comment and "mean[1]" in comment and "onerror" not in code
