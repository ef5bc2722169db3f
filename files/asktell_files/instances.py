"""A problem's data, as text that can travel."""

from typing import NamedTuple


class Instance(NamedTuple):
    r"""The data of a built-in problem as a text, for `solve` or `Client.start_job`, in place of a file.

    Args:
        name: What to call it in messages and titles. Its ending does not matter, since the format is told
            from the text.
        text: What the file would hold, in any format that the problem reads.

    Example:
        >>> import asktell
        >>> items = asktell.Instance("hike", "item,value,weight\ntent,9,6\nstove,5,3\nrope,5,4\n")
        >>> asktell.solve("knapsack", instance=items, options={"capacity": 7}).best.value
        10.0
    """

    name: str
    text: str
