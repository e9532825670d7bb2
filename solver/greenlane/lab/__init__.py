"""For the classroom: the papers' own algorithms, their published figures, and the model's mathematics.

Nothing here takes part in an ordinary solve.
"""
