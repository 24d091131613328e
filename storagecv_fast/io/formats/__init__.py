"""Any file to a raw table: archives, encodings, headers, numbers, dates and time zones."""
