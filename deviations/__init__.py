"""What does this lie earn? Running lies, searching for them, and judging what was found.

Every search takes a `Sample` of sessions and returns what it found.
"""
