"""The ONNX export, checked by onnx and run by ONNX Runtime. The oracle is `predict`."""

import json

import numpy as np
import onnx
import onnxruntime
from export_cases import AWKWARD, case_of
from onnx.reference import ReferenceEvaluator


def exported(case, folder):
    case.model.export(folder / "model.onnx")
    return str(folder / "model.onnx")


def test_every_kind_of_model_agrees_with_predict(case, tmp_path):
    model = onnx.load(exported(case, tmp_path))
    onnx.checker.check_model(model, full_check=True)
    assert {node.domain for node in model.graph.node} == {""}
    session = onnxruntime.InferenceSession(model.SerializeToString())
    for count in (1, 40):
        case.check(*session.run(["mean", "sd"], {"inputs": case.inputs[:count]}))


def test_the_standards_own_evaluator_agrees_too(tmp_path):
    case = case_of("mixed")
    with np.errstate(all="ignore"):
        case.check(*ReferenceEvaluator(exported(case, tmp_path)).run(["mean", "sd"], {"inputs": case.inputs}))


def test_a_bad_row_gives_nan_and_spoils_no_other(tmp_path):
    session = onnxruntime.InferenceSession(exported(case_of("mixed"), tmp_path))
    rows = np.array([[2, 0.01, 4, 1, 15], [np.nan, 0.01, 4, 1, 15], [2, -1, 4, 1, 15], [2, 0.01, 4, 7, 15]])
    assert np.isnan(session.run(None, {"inputs": rows})).all(axis=(0, 2)).tolist() == [False, True, True, True]


def test_it_names_its_columns(tmp_path):
    session = onnxruntime.InferenceSession(exported(case_of("awkward names"), tmp_path))
    tensors = [(own.name, own.type, own.shape) for own in session.get_inputs() + session.get_outputs()]
    assert tensors == [(name, "tensor(double)", ["n", size]) for name, size in [("inputs", 5), ("mean", 2), ("sd", 2)]]
    inputs, outputs = (json.loads(session.get_modelmeta().custom_metadata_map[key]) for key in ("inputs", "outputs"))
    assert [own["name"] for own in inputs] == AWKWARD[:5] and outputs[0] == AWKWARD[5]
    assert inputs[3]["levels"] == AWKWARD[:3] and (inputs[1]["low"], inputs[1]["high"]) == (1e-4, 1)
