"""The FMI unit, validated and simulated by FMPy. The oracle is `predict`."""

import shutil
import sys
import zipfile
from pathlib import Path

import evenfill
import fmpy
import numpy as np
import pytest
from export_cases import AWKWARD, case_of
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

pytestmark = pytest.mark.skipif(sys.platform == "win32" and not shutil.which("gcc"), reason="there is no C compiler")


@pytest.fixture
def instance(tmp_path):
    """A unit that is ready to step, with its variables."""
    units = []

    def start(model, **settings):
        model.export(tmp_path / "model.fmu")
        assert validate_fmu(tmp_path / "model.fmu") == []
        description = fmpy.read_model_description(tmp_path / "model.fmu")
        units.append(
            fmpy.instantiate_fmu(fmpy.extract(tmp_path / "model.fmu", tmp_path / "unit"), description, **settings)
        )
        units[-1].setupExperiment()
        units[-1].enterInitializationMode()
        units[-1].exitInitializationMode()
        return units[-1], description.modelVariables

    yield start
    for unit in units:
        unit.freeInstance()


def test_every_kind_of_model_agrees_with_predict(case, instance):
    unit, variables = instance(case.model)
    outputs, found = [own.valueReference for own in variables if own.causality == "output"], []
    for time, row in enumerate(case.inputs):
        for variable, value in zip(variables, row, strict=False):
            is_real = variable.type == "Real"
            (unit.setReal if is_real else unit.setInteger)(
                [variable.valueReference], [value if is_real else int(value)]
            )
        unit.doStep(time, 1)
        found.append(unit.getReal(outputs[: len(outputs) // 2]) + unit.getReal(outputs[len(outputs) // 2 :]))
    case.check(*np.split(np.array(found), 2, axis=1))


@pytest.mark.parametrize("kind", ["CoSimulation", "ModelExchange"])
def test_a_simulation_follows_its_input(kind, tmp_path):
    model = case_of("mixed").model
    model.export(tmp_path / "a beam.fmu")
    ramp = np.array([(0, 1), (1, 4)], [("time", float), ("load", float)])
    held = {"leak": 0.1, "fins": 3, "alloy": 2, "height": 12}
    settings = {"input": ramp, "start_values": held, "stop_time": 1, "output_interval": 0.25, "output": ["load", "sag"]}
    result = fmpy.simulate_fmu(tmp_path / "a beam.fmu", fmi_type=kind, **settings)
    points = {name: [value] * len(result) for name, value in {**held, "alloy": "elm"}.items()}
    assert result["sag"] == pytest.approx(list(model.predict({**points, "load": result["load"]})["sag_mean"]))
    assert np.ptp(result["load"]) > 2


def test_its_variables_have_their_names_units_and_ranges(instance, tmp_path):
    (tmp_path / "factors.csv").write_text(
        "name,low,high,scale,levels,unit\nC,2,33,log,,µF\ndiode,,,,slow|fast,\n", "utf-8"
    )
    runs = {"C": np.geomspace(3, 30, 16), "diode": ["slow", "fast"] * 8}
    model = evenfill.fit(
        {**runs, "loss": runs["C"] + np.arange(16) % 2}, "loss", tmp_path / "factors.csv", bounds=(0, 100)
    )
    capacitor, diode, loss, sd = instance(model)[1]
    assert (capacitor.name, capacitor.unit, capacitor.min, capacitor.max) == ("C", "µF", "2", "33")
    assert [(item.name, item.value) for item in diode.declaredType.items] == [("slow", "0"), ("fast", "1")]
    assert (loss.name, loss.min, loss.max, sd.name) == ("loss", "0", "100", "loss_sd")


def test_names_stay_text_and_never_repeat(instance):
    with pytest.warns(evenfill.EvenfillWarning, match="names in a unit must differ"):
        variables = instance(case_of("awkward names").model)[1]
    last = AWKWARD[5]
    assert [own.name for own in variables] == [*AWKWARD, f"{last}_sd", f"{last}_sd_", f"{last}_sd_sd"]
    assert [item.name for item in variables[3].declaredType.items] == AWKWARD[:3]


def test_it_warns_of_extrapolation_refuses_nonsense_and_goes_back_to_a_state(instance, capfd):
    unit, _ = instance(case_of("mixed").model)
    before, state = unit.getReal([5]), unit.getFMUstate()
    unit.setReal([0], [9.0])
    assert unit.getReal([5]) != before and "extrapolating: load is outside" in capfd.readouterr().out
    unit.setReal([1], [0.0])
    with pytest.raises(FMICallException):
        unit.getReal([5])
    unit.setFMUstate(state)
    assert unit.getReal([5]) == before
    unit.freeFMUstate(state)


def test_without_a_compiler_it_has_sources_that_compile_cleanly(compile_c, tmp_path, monkeypatch):
    model, path = case_of("mixed").model, tmp_path / "2 beams.fmu"
    model.export(path)
    monkeypatch.setenv("CC", str(tmp_path / "missing"))
    with pytest.warns(evenfill.EvenfillWarning, match="sources but no binary"):
        model.export(path)
    assert validate_fmu(path) == [] and fmpy.supported_platforms(path) == ["c-code"]
    source = Path(zipfile.ZipFile(path).extract("sources/model_2_beams.c", tmp_path))
    for compiler in ("gcc", "clang"):
        compile_c("-c", "-O2", "-Wno-missing-prototypes", source, compiler=compiler)
