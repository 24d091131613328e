"""Writing results, their record of the run, and reading them back."""
