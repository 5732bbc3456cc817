"""Pictures of lattices, schedules and results."""
