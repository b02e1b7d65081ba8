"""The row in which a publisher gives each series' weight in its basket."""

import itertools

from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import NUMBER, Grid
from engine.reading.layout.headings import Heading
from engine.reading.layout.shares import most
from engine.reading.words import names_a


def weights_row(grid: Grid, block: Block, headings: list[Heading], values: list[int], notes: list[str]) -> int | None:
    """Among the headings, or next after the periods. Of several, such as two years', the last."""
    last = int(block.rows[-1])
    rows = itertools.chain((one.row for one in headings), range(last + 1, min(last + 3, len(grid.cells))))
    found = [
        row
        for row in rows
        if most((grid.kinds[row, values] == NUMBER).sum(), len(values)) and names_a("weight", _label(grid, block, row))
    ]
    if not found:
        return None
    block.orphans[:] = [row for row in block.orphans if row != found[-1]]
    notes.append(f"The weights in {grid.turned().column_name(found[-1])} were kept, for a price basket.")
    return found[-1]


def _label(grid: Grid, block: Block, row: int) -> str:
    """Where periods run across, a heading of several lines may have the word above or below them."""
    first, last = min(block.axis.columns), max(block.axis.columns)
    return grid.joined_text(row, range(max(first - 2, 0), min(last + 2, grid.cells.shape[1])))
