"""Questions that take several solves, or none, to answer."""
