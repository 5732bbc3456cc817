"""From counts and shots to figures: estimates, thresholds, suppression and detector statistics."""

__all__: list[str] = []
