"""The errors that a caller may want to tell apart. Any other bad input is a ValueError or a TypeError."""


class SimulatorError(RuntimeError):
    """A simulator's runs fail, or do not give what was asked for.

    Examples:
        >>> try:
        ...     evenfill.Program("exit 1")({"load": 2})
        ... except evenfill.SimulatorError:
        ...     print("it failed")
        it failed
    """


class CheckpointInUseError(ValueError):
    """Another call or `Campaign` has the checkpoint open.

    Examples:
        >>> with evenfill.Campaign({"load": (0, 3)}, checkpoint="runs.csv"):
        ...     try:
        ...         evenfill.Campaign({"load": (0, 3)}, checkpoint="runs.csv")
        ...     except evenfill.CheckpointInUseError:
        ...         print("it is in use")
        it is in use
    """
