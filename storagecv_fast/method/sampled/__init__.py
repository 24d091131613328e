"""The two samplers: rare events, and whole years."""
