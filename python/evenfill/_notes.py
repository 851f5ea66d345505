"""What the command prints as notes and warnings."""

import inspect
import os
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class EvenfillWarning(UserWarning):
    """A result may not be what you want. The command prints these as warnings.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always")
        ...     points = evenfill.design(8, 2, method="sobol", shift="half")  # only a lattice has a shift
        >>> caught[0].category is evenfill.EvenfillWarning
        True
    """


class EvenfillNote(EvenfillWarning):
    """A choice was made for you, such as which columns are inputs. The command prints these as notes.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("ignore", evenfill.EvenfillNote)
        ...     model = evenfill.fit({"load": [0.5, 1, 2, 4], "sag": [2, 3, 5, 9]}, "sag")
    """


def pass_on(text: str, is_warning: bool) -> None:
    """Warns at the line that called the package, however deep in it the note arose."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, EvenfillWarning if is_warning else EvenfillNote, stacklevel=level)
