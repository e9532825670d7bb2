"""The tabs of the Trade-offs page."""
