"""Random models of every kind, and `predict` as the oracle for what an export of one must give."""

import functools
import json
import os
import zlib
from dataclasses import dataclass, field

import evenfill
import numpy as np

# Another seed gives other models of each kind.
SEED = int(os.environ.get("EVENFILL_EXPORT_SEED", "0"))
KERNELS = ["matern12", "matern32", "matern52", "matern72", "gaussian", "cauchy"]
AWKWARD = ['a "b" & <c>', "*/ x /* ??/", "</script><img src=x onerror=alert(1)>", "größe\\", "=1+1", "<!-- ]]> %s"]


@dataclass
class Case:
    model: evenfill.Model
    # Columns of new points.
    points: dict
    spreads: np.ndarray
    levels: dict = field(default_factory=dict)

    @property
    def inputs(self):
        """The points as an export takes them."""
        columns = [
            [self.levels[name].index(own) for own in column] if name in self.levels else column
            for name, column in self.points.items()
        ]
        return np.array(columns, float).T.copy()

    @functools.cached_property
    def predicted(self):
        """The mean, the sd and the interval's ends, each with a row for each point."""
        table = self.model.predict(self.points, interval=0.95)
        added = np.array([table[name] for name in list(table)[len(self.points) :]], float)
        return [added[part::4].T for part in range(4)]

    def errors(self, mean, sd):
        """The worst of a mean over the response's sd, and of an sd over itself unless it is only rounding."""
        expected_mean, expected_sd = (part[: len(mean)] for part in self.predicted[:2])
        of_sd = np.abs(sd - expected_sd) / np.maximum(expected_sd, 1e-6 * self.spreads)
        return np.max(np.abs(mean - expected_mean) / self.spreads), np.max(of_sd)

    def check(self, mean, sd):
        assert np.shape(mean) == np.shape(sd) == self.predicted[0][: len(mean)].shape
        of_mean, of_sd = self.errors(mean, sd)
        assert of_mean <= 1e-6 and of_sd <= 0.02, (of_mean, of_sd)


def named(x):
    return {f"x{column}": values for column, values in enumerate(x.T)}


def waves(random, d, frequency=2.0):
    weights, phases = random.normal(size=(d, 3)) * frequency / np.sqrt(d), random.uniform(0, 6, 3)
    return lambda x: np.sin(x @ weights + phases).sum(axis=1)


def fitted(random, n, d, simulator, **settings):
    """Its points reach a little past the runs, and the last few far past them."""
    x, points = random.uniform(size=(n, d)), random.uniform(-0.03, 1.03, size=(40, d))
    points[-6:] = random.uniform(-0.5, 1.5, size=(6, d))
    y = simulator(x)
    if y.ndim == 2:
        model = evenfill.fit(named(x), curve={"y": y}, **settings)
        return Case(model, named(points), np.full(y.shape[1], np.sqrt(y.var(axis=0).mean()) or 1))
    return Case(evenfill.fit({**named(x), "y": y}, "y", **settings), named(points), np.array([y.std() or 1]))


def scalar(shape, n=50, d=3, frequency=2.0, **settings):
    """`shape` takes a smooth random function's values, the inputs and some noise."""

    def make(random):
        smooth = waves(random, d, frequency)
        return fitted(random, n, d, lambda x: shape(smooth(x), x, random.normal(size=n)), **settings)

    return make


def curve(shape, n=40, positions=60, **settings):
    """`shape` takes the positions and two inputs."""

    def make(random):
        t = np.linspace(0, 1, positions)
        return fitted(random, n, 2, lambda x: shape(t, x[:, :1], x[:, 1:]), effort="low", **settings)

    return make


def mixed(random, names=("load", "leak", "fins", "alloy", "height", "sag", "life"), levels=("oak", "ash", "elm")):
    """Two responses that fail in different runs, from a log scale, whole numbers, a category and an inactive input."""
    load, leak, fins, alloy, height, sag, life = names
    factors = {load: (1, 5), leak: (1e-4, 1, "log"), fins: (2, 9, "integer"), alloy: list(levels), height: (10, 20)}

    def table(n):
        level = random.permutation(n) % 3
        return {
            load: random.uniform(1, 5, n),
            leak: 10 ** random.uniform(-4, 0, n),
            fins: random.integers(2, 10, n),
            alloy: [levels[own] for own in level],
            height: np.where(level == 0, np.nan, random.uniform(10, 20, n)),
        }, level

    runs, level = table(70)
    y = np.sin(runs[load]) * (1 + level) + runs[leak] ** 0.2 + np.nan_to_num(runs[height]) / runs[fins] / 5
    responses = {sag: np.where(runs[load] > 4.3, np.nan, y), life: np.where(runs[load] > 4.5, np.nan, np.exp(y))}
    model = evenfill.fit({**runs, **responses}, [sag, life], factors, drop_failed=True)
    return Case(model, table(40)[0], np.array([np.nanstd(own) for own in responses.values()]), {alloy: list(levels)})


KINDS = {
    **{kernel: scalar(lambda f, x, e: f, kernel=kernel, n=37) for kernel in KERNELS},
    "nearly exact": scalar(lambda f, x, e: f, n=150, d=2),
    "polynomial": scalar(lambda f, x, e: x[:, 0] ** 3 * x[:, 1] + (x[:, 2] - x[:, 3]) ** 2 + 1e-3 * f, n=70, d=5),
    "one input": scalar(lambda f, x, e: f, n=12, d=1),
    "twenty inputs": scalar(lambda f, x, e: f, n=60, d=20, effort="low"),
    "decades": scalar(lambda f, x, e: -np.exp(6 * f)),
    "tiny": scalar(lambda f, x, e: 1e-90 * (f + 0.05 * e), effort="low"),
    "bounded": scalar(lambda f, x, e: np.clip(f, *np.quantile(f, [0.3, 0.8]))),
    "jump": scalar(lambda f, x, e: 0.2 * f + 3 * (x[:, 0] + 0.5 * x[:, 1] > 0.7), n=90, d=2),
    "plateaus": scalar(lambda f, x, e: np.tanh(12 * (f - np.median(f))), n=70),
    "local bump": scalar(lambda f, x, e: np.exp(-60 * ((x - 0.2) ** 2).sum(axis=1)) * np.sin(30 * x[:, 0]), n=90, d=2),
    "varying noise": scalar(lambda f, x, e: f + 0.5 * x[:, 0] ** 2 * e, n=120, d=2, noise="varying", effort="low"),
    "given noise": scalar(lambda f, x, e: f + 0.1 * e, noise=0.1, effort="low"),
    "constant": scalar(lambda f, x, e: 0 * f + 7, n=10),
    "mixed": mixed,
    "awkward names": lambda random: mixed(random, [*AWKWARD, AWKWARD[5] + "_sd"], AWKWARD[:3]),
    "curve": curve(lambda t, a, b: np.sin(3 * t + a) + b * t**2),
    "log curve": curve(lambda t, a, b: np.exp(-(3 + 9 * a) * t + 4 * b)),
    "moving peak": curve(lambda t, a, b: np.exp(-(((t - 0.25 - 0.5 * a) / (0.03 + 0.03 * b)) ** 2)), positions=120),
    "moving front": curve(lambda t, a, b: np.clip((t - 0.2 - 0.6 * a) * 15, 0, 1) * (1 + b)),
    "stretched curve": curve(lambda t, a, b: np.sin((15 + 25 * a) * t) * np.exp(-(1 + b) * t), positions=150),
    "constant curve": curve(lambda t, a, b: t + 0 * a, n=8, positions=5),
    "large": scalar(lambda f, x, e: np.abs(f) + 0.1 * np.sin(40 * x[:, 0] * x[:, 1]), n=30_000, d=2, effort="low"),
}


def make(kind, maker):
    return maker(np.random.default_rng([SEED, zlib.crc32(kind.encode())]))


@functools.cache
def case_of(kind):
    return make(kind, KINDS[kind])


def saved(model, folder):
    model.save(folder / "model.json")
    return json.loads((folder / "model.json").read_text(encoding="utf-8"))
