"""The paper's method, and its extensions that need no sampling."""
