"""Raw tables to the checked hourly, fleet and resources tables."""
