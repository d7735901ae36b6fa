"""The drawing code behind sigstab.plot."""

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "matplotlib":
        raise
    raise ModuleNotFoundError(
        'sigstab.plot needs matplotlib; install it with: pip install "sigstab[plot]"', name="matplotlib"
    ) from None
