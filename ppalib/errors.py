"""The one error and the one warning that ppalib raises on purpose."""


class InputError(ValueError):
    """The data, contract, model or argument cannot be used. The message names the cause."""


class DataWarning(UserWarning):
    """The work went on, under an assumption that the user should know of."""
