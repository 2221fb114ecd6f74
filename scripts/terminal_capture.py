"""Runs a program in a pseudo-terminal, and draws its screen as SVG. It needs the package pyte."""

import fcntl
import html
import os
import pty
import select
import struct
import subprocess
import termios
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import pyte

CELL_WIDTH, CELL_HEIGHT, MARGIN = 8, 16, 8
BACKGROUND, FOREGROUND = "16181d", "d8dce2"
PATIENCE_S = 180.0

BRAILLE_BLANK = 0x2800
# The column and the row of each dot of a Braille pattern, from its lowest bit on.
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
DOT_PITCH = 4


class Terminal:
    """The screen and the keyboard of a running program."""

    def __init__(self, descriptor: int, columns: int, rows: int) -> None:
        self.descriptor = descriptor
        self.screen = pyte.Screen(columns, rows)
        self.stream = pyte.ByteStream(self.screen)

    def watch(self, seconds: float) -> None:
        """Reads the program's output for this long, and then to the end of a frame."""
        end = time.monotonic() + seconds
        while True:
            if select.select([self.descriptor], [], [], 0.02)[0]:
                self.stream.feed(os.read(self.descriptor, 1 << 16))
            elif time.monotonic() >= end:
                return

    def wait_for(self, text: str) -> None:
        """Reads until the screen shows `text`."""
        end = time.monotonic() + PATIENCE_S
        while text not in (shown := "\n".join(self.screen.display)):
            if time.monotonic() > end:
                raise TimeoutError(f"no {text!r} in\n{shown}")
            self.watch(0.2)

    def press(self, keys: str) -> None:
        """Types the keys, and gives the program time to answer."""
        os.write(self.descriptor, keys.encode())
        self.watch(0.5)


@contextmanager
def start(
    command: list[str], folder: Path, columns: int, rows: int
) -> Iterator[Terminal]:
    """Runs `command` in `folder` until the block ends."""
    outside, inside = pty.openpty()
    fcntl.ioctl(inside, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
    program = subprocess.Popen(
        command,
        cwd=folder,
        stdin=inside,
        stdout=inside,
        stderr=inside,
        start_new_session=True,
        env=os.environ | {"NO_COLOR": "", "TERM": "xterm-256color"},
    )
    os.close(inside)
    try:
        yield Terminal(outside, columns, rows)
    finally:
        program.kill()
        program.wait()
        os.close(outside)


def colours(cell: pyte.screens.Char) -> tuple[str, str]:
    """The colours of a cell's text and of its background."""
    text = FOREGROUND if cell.fg == "default" else cell.fg
    background = BACKGROUND if cell.bg == "default" else cell.bg
    return (background, text) if cell.reverse else (text, background)


def is_braille(character: str) -> bool:
    return BRAILLE_BLANK <= ord(character) <= BRAILLE_BLANK + 0xFF


def braille_dots(character: str, left: int, top: int) -> Iterator[tuple[int, int]]:
    """The centres of a pattern's dots. They are drawn, because many fonts lack them."""
    for bit, (column, row) in enumerate(BRAILLE_DOTS):
        if (ord(character) - BRAILLE_BLANK) >> bit & 1:
            yield left + 2 + column * DOT_PITCH, top + 2 + row * DOT_PITCH


def dots_path(colour: str, dots: list[tuple[int, int]]) -> str:
    """One path of square dots. Relative moves keep the file small."""
    moves = [
        f"m{x - last_x} {y - last_y}h0"
        for (last_x, last_y), (x, y) in zip([(0, 0), *dots], dots, strict=False)
    ]
    return (
        f'<path stroke="#{colour}" stroke-width="2.4" stroke-linecap="square" '
        f'd="{"".join(moves)}"/>'
    )


def text_element(text: str, left: int, top: int, colour: str, bold: bool) -> str:
    """A run of characters, stretched to its cells whatever the reader's font."""
    left += CELL_WIDTH * (len(text) - len(text.lstrip()))
    text = text.strip()
    weight = ' font-weight="bold"' if bold else ""
    return (
        f'<text x="{left}" y="{top + 12}" textLength="{CELL_WIDTH * len(text)}" '
        f'fill="#{colour}"{weight}>{html.escape(text)}</text>'
    )


def to_svg(screen: pyte.Screen, title: str) -> str:
    """The screen as a picture."""
    backgrounds, texts = [], []
    dots: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for row in range(screen.lines):
        top = MARGIN + row * CELL_HEIGHT
        left = MARGIN
        cells = [screen.buffer[row][column] for column in range(screen.columns)]
        runs = groupby(cells, lambda c: (colours(c), c.bold, is_braille(c.data)))
        for ((colour, background), bold, braille), run in runs:
            text = "".join(cell.data for cell in run)
            width = CELL_WIDTH * len(text)
            if background != BACKGROUND:
                backgrounds.append(
                    f'<path fill="#{background}" '
                    f'd="M{left} {top}h{width}v{CELL_HEIGHT}h-{width}z"/>'
                )
            if braille:
                for index, character in enumerate(text):
                    dots[colour] += braille_dots(
                        character, left + index * CELL_WIDTH, top
                    )
            elif text.strip():
                texts.append(text_element(text, left, top, colour, bold))
            left += width
    width = 2 * MARGIN + screen.columns * CELL_WIDTH
    height = 2 * MARGIN + screen.lines * CELL_HEIGHT
    lines = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" height="{height}" xml:space="preserve" font-size="13.29" '
            'font-family="DejaVu Sans Mono,Menlo,Consolas,monospace">'
        ),
        f"<title>{html.escape(title)}</title>",
        f'<rect width="{width}" height="{height}" rx="6" fill="#{BACKGROUND}"/>',
        *backgrounds,
        *(dots_path(colour, centres) for colour, centres in dots.items()),
        *texts,
        "</svg>\n",
    ]
    return "\n".join(lines)
