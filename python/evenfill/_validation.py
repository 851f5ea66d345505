"""How a model did on fresh runs. The names are the keys of ``evenfill validate --json``."""

from dataclasses import dataclass

from ._display import shown


@dataclass(frozen=True)
class Validation:
    """One response's model, checked against runs that it had not seen. `Model.validate` makes one.

    The figures are exact for those runs, and estimates for any others.

    Attributes:
        response: The response's name.
        n: How many runs were compared.
        rmse: The root mean square error of their predictions.
        relative_error: That, over the sd of the responses that the model was fitted to.
        coverage: How often the 95 % intervals held.
        bias: The mean of the predictions less the responses.
        expected_rmse: The error that the fit reported.
        is_confirmed: Whether the runs bear out that error and the intervals; None if they are too few to say.
        worst_rows: The rows of the worst runs that lie outside their intervals, numbered as messages number them.
        verdict: The finding and what to do next, in plain sentences whose wording may change.

    Examples:
        >>> model = evenfill.fit({"load": [0, 1, 2, 4], "sag": [1, 3, 5, 9]}, "sag", inputs="load")
        >>> model.validate({"load": [3.0], "sag": [27.0]}).is_confirmed
        False
    """

    response: str
    n: int
    rmse: float
    relative_error: float
    coverage: float
    bias: float
    expected_rmse: float
    is_confirmed: bool | None
    worst_rows: list[int]
    verdict: str

    def __repr__(self) -> str:
        return shown(f"Validation of {self.response} on {self.n} runs", self.verdict)
