"""The errors that users see. Anything else that is raised is a bug."""


class MultiproError(Exception):
    """Something Multipro refuses or cannot do, with a message fit to show as it is."""


class InputError(MultiproError):
    """Bad input. Each fault names the file, the place and the cause, as far as they are known."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class RuleError(InputError):
    """A rule of the user's own failed. If it raised an exception, that is the `__cause__`."""


class SolverError(MultiproError):
    """An answer failed its checks, so it is withheld."""
