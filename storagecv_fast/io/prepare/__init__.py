"""Publishers' files to the input tables."""
