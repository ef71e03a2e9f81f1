"""The plain twin of the compiled counter: ASTM E1049-85, step by step, with no gate inside."""

from itertools import groupby, pairwise


def reversals(signal):
    values = [value for value, _ in groupby(value for value in signal if value == value)]
    turns = [
        b for a, b, c in zip(values, values[1:], values[2:], strict=False) if (a < b) == (c < b)
    ]
    return values if len(values) < 2 else [values[0], *turns, values[-1]]


def plain_count(signal, gate=0.0, residue="half"):
    """Return (range, mean, count) by section 5.4.4, or for a repeating history by 5.4.5."""
    points = reversals(signal)
    if residue == "repeat" and points:
        top = points.index(max(points))
        points = reversals(points[top:] + points[: top + 1])
    swings, stack = [], []
    for point in points:
        stack.append(point)
        while len(stack) >= 3 and abs(stack[-1] - stack[-2]) >= abs(stack[-2] - stack[-3]):
            if len(stack) == 3 and residue == "half":
                swings.append((stack[0], stack[1], 0.5))
                del stack[0]
            else:
                swings.append((stack[-3], stack[-2], 1.0))
                del stack[-3:-1]
    swings += [(a, b, 0.5) for a, b in pairwise(stack)]
    return [(abs(a - b), (a + b) / 2, count) for a, b, count in swings if abs(a - b) >= gate]
