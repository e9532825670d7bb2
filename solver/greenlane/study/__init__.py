"""Studies: their tables and settings, how they are read and checked."""
