"""The errors that a caller may want to tell apart. Any other bad input is a ValueError or a TypeError."""


class SimulatorError(RuntimeError):
    """A simulator's runs fail, or do not give what was asked for."""


class CheckpointInUseError(ValueError):
    """Another call or ``Campaign`` has the checkpoint open."""
