"""The two ways in which hpdry refuses to give a number."""


class InputError(ValueError):
    """The input is wrong. The message names the cause and the remedy."""


class SolverError(RuntimeError):
    """A valid case has no result. `status` is the failure's name."""

    def __init__(self, message: str, status: str = "solver_failed") -> None:
        super().__init__(message)
        self.status = status
