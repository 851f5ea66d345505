"""What the command prints as notes and warnings."""

import inspect
import os
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class EvenfillWarning(UserWarning):
    """A result may not be what you want."""


class EvenfillNote(EvenfillWarning):
    """A choice was made for you, such as which columns are inputs."""


def pass_on(text: str, is_warning: bool) -> None:
    """Warns at the line that called the package, however deep in it the note arose."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, EvenfillWarning if is_warning else EvenfillNote, stacklevel=level)
