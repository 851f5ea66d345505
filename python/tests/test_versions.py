"""What an older package is told. Only its metadata is old here; `.ci/least-versions` installs real old releases."""

import re

import pytest
from evenfill._versions import LEAST, shortfall
from pages import ROOT

REPORT = """
import warnings, evenfill
with warnings.catch_warnings(record=True) as caught:
    try:
        {}
    except ImportError as error:
        print("error:", error)
for each in caught:
    print("warning:", each.message)
"""


def pretend(folder, package, version):
    (record := folder / f"{package.replace('-', '_')}-{version}.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")


@pytest.mark.parametrize("version", ["1.9.3", "1.14.1", "0.19", "1.15.0rc1", "1.15", "1.100.0", "2.0.dev0+git3"])
def test_versions_are_compared_as_numbers(version, tmp_path, monkeypatch):
    pretend(tmp_path, "scipy", version)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(LEAST, "scipy", "1.15.0")
    assert (shortfall("scipy", "it") is not None) == (version in ("1.9.3", "1.14.1", "0.19"))


@pytest.mark.parametrize(
    ("package", "code", "kind"),
    [
        ("scipy", "engine = evenfill.scipy.LatticeEngine; print('imported'); engine(2)", "imported\nerror"),
        ("optuna", "import optuna.distributions as old; del old.FloatDistribution; evenfill.optuna", "error"),
        ("smt", "print(evenfill.smt.SpaceFilling(xlimits=__import__('numpy').eye(2)[1:])(1))", "[[0.5]]\nwarning"),
        (
            "scikit-learn",
            "import sklearn.utils.validation as old; del old.validate_data; "
            "print(evenfill.Emulator().fit([[0], [1], [2], [4]], [1, 3, 5, 9]).predict([[3]]).round())",
            "[7.]\nwarning",
        ),
    ],
)
def test_an_older_package_is_named_with_the_remedy_and_what_works_goes_on(package, code, kind, python, tmp_path):
    pretend(tmp_path, package, "0.9")
    said = python("-c", REPORT.format(code))
    assert said.startswith(f"{kind}: {package} 0.9 is installed") and f'"{package}>={LEAST[package]}"' in said, said


def test_the_manual_states_the_least_versions():
    rows = re.findall(r"^\| (\S+) \| (\d[\d.]+) \|", (ROOT / "docs/how-to/python.md").read_text("utf-8"), re.M)
    assert {package.lower(): version for package, version in rows} == LEAST
