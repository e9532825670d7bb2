"""The tabs of the Carbon price page."""
