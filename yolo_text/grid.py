"""What each cell of the detector's grid predicts.

A word is a rectangle tilted by up to about 45 degrees, plus the number of quarter turns by which its text is
turned inside it. Keeping the two apart lets upright and turned pages share the same box regression.
"""

STRIDE = 4
SIZE_MULTIPLE = 32
"""The input's sides must be multiples of this."""

SCORE = 0
"""The logit of lying in a word's core."""
SIDES = slice(1, 5)
"""The logarithms of the distances to the left, top, right and bottom sides, in units of `SIDE_UNIT`."""
ANGLE = 5
"""Radians, clockwise on screen."""
TURNS = slice(6, 10)
"""Logits of 0 to 3 clockwise quarter turns."""
CHANNELS = 10

SIDE_UNIT = 12.0
