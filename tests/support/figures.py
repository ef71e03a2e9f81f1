"""What a command draws, as matplotlib holds it."""

from unittest.mock import patch

from matplotlib.figure import Figure


def panels_of(site, *arguments, path="plot.png"):
    """Run a command with --plot, and return the panels of the figure that it saved."""
    with patch.object(Figure, "savefig", autospec=True, side_effect=Figure.savefig) as save:
        site.run(*arguments, "--plot", path)
    assert (site.folder / path).read_bytes().startswith(b"\x89PNG")
    return save.call_args.args[0].axes


def lines_of(axes):
    """Return the x and y values of each line, by its label."""
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def shaded(axes):
    """Return the x and y values of the corners of the first shaded area."""
    return axes.collections[0].get_paths()[0].vertices.T
