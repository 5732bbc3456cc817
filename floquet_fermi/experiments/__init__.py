"""The thin top floor, which joins a front end to the back end: derive, experiment, check, sample."""

__all__: list[str] = []
