"""The package version, and the version of the result files it writes."""

__version__ = "0.3.0"
FORMAT_VERSION = 1
