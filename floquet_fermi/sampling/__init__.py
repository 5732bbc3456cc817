"""From error models to counts: tasks, decoders, batches, executors and the results folder."""

__all__: list[str] = []
