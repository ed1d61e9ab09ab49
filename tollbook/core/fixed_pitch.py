"""Pages of fixed-pitch text, which go into a PDF without being laid out.

WeasyPrint takes nearly a millisecond for a line. So it is given only the pages that bring a new character, and the
others are typed straight into the PDF with the glyphs that it embedded for those.
"""

import zlib
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

# Every fixed-pitch font has these, as one glyph each. Other scripts need shaping, or another font.
_SIMPLE = frozenset(bytes(range(32, 256)).decode("cp1252", errors="ignore"))
_POINTS_A_PIXEL = 0.75
_SIZE, _LEADING = 6.7, 8.8  # points
_BOLD = 700
_COMPRESSION = 5


class Style(NamedTuple):
    colour: str  # as rrggbb
    bold: bool = False
    underlined: bool = False

    @property
    def css(self) -> str:
        weight, line = "bold" if self.bold else "normal", "underline" if self.underlined else "none"
        return f"color: #{self.colour}; font-weight: {weight}; text-decoration: {line}"


INK = Style("17202b")


class Line(NamedTuple):
    text: str
    style: Style = INK
    bookmark: str = ""  # the style sheet gives the class `bookmark` its level


class NoFixedFontError(Exception):
    """The text cannot be written straight into the PDF, and must be laid out."""


class TextWriter:
    """Put each `page` in the document, on a sheet of its own, and give `finish` to `render_pdf`.

    A sheet that is typed has the page name `typed`. Whatever margin box the style sheet takes from such sheets,
    they borrow from the last that was laid out.
    """

    def __init__(self, *, lay_out_all: bool = False) -> None:
        self._lay_out_all = lay_out_all
        self._embedded: set[tuple[bool, str]] = set()  # (bold, character)
        self._waiting: dict[str, Sequence[Line]] = {}  # by the anchor that marks their place

    def page(self, lines: Sequence[Line], *, lay_out: bool = False) -> SafeString:
        needed = _characters(lines)
        bookmarks = format_html_join(
            "",
            '<div class="bookmark" title="{}" style="position: relative; top: {}pt"></div>',
            ((line.bookmark, round(row * _LEADING)) for row, line in enumerate(lines) if line.bookmark),
        )
        if needed <= self._embedded and not (lay_out or self._lay_out_all):
            anchor = f"typed-{len(self._waiting)}"
            self._waiting[anchor] = lines
            height = len(lines) * _LEADING
            return format_html(
                '<div id="{}" style="page: typed; height: {}pt">{}</div>', anchor, height, bookmarks
            )
        self._embedded |= {(bold, character) for bold, character in needed if character in _SIMPLE}
        return format_html(
            "{}<pre style=\"font: {}pt/{}pt 'DejaVu Sans Mono', monospace; margin: 0; {}\">{}</pre>",
            bookmarks,
            _SIZE,
            _LEADING,
            INK.css,
            format_html_join("\n", "{}", ([_html(line)] for line in lines)),
        )

    def finish(self, document: Any, pdf: Any) -> None:
        """This reads WeasyPrint's private font objects, so any surprise in them is `NoFixedFontError`."""
        try:
            if self._waiting:
                self._write_waiting(document, pdf)
        except NoFixedFontError:
            raise
        except Exception as error:
            raise NoFixedFontError(f"WeasyPrint's objects are not as expected: {error!r}") from error

    def _write_waiting(self, document: Any, pdf: Any) -> None:
        import pydyf

        if self._waiting.keys() - {anchor for page in document.pages for anchor in page.anchors}:
            raise NoFixedFontError("a page's place was not found")
        needed = _characters([line for lines in self._waiting.values() for line in lines])
        fonts = {
            bold: _Font.among(document.fonts.values(), bold, {c for b, c in needed if b == bold})
            for bold in {bold for bold, _ in needed}
        }
        model, margins = document.pages[0], None
        for page, number in zip(document.pages, pdf.pages["Kids"][::3], strict=True):
            if not (anchors := page.anchors.keys() & self._waiting.keys()):
                model, margins = page, None
            for anchor in anchors:
                x, y, *_ = page.anchors[anchor]
                left, top = x * _POINTS_A_PIXEL, (page.height - y) * _POINTS_A_PIXEL
                typed = [
                    fonts[line.style.bold].draw(line, left, top - row * _LEADING)
                    for row, line in enumerate(self._waiting[anchor])
                    if line.text
                ]
                # pydyf's own compression is the slowest that zlib has.
                packed = zlib.compress("\n".join(["q", *typed, "Q"]).encode(), _COMPRESSION)
                pdf.add_object(stream := pydyf.Stream([packed], {"Filter": "/FlateDecode"}))
                # First, because WeasyPrint's own stream leaves the page's axes turned over.
                sheet = pdf.objects[number]
                margins = margins or _borrowed_margins(pdf, sheet, page, model)
                sheet["Contents"] = pydyf.Array([stream.reference, margins, sheet["Contents"]])


Typist = TextWriter  # its released name


class _Font(NamedTuple):
    name: str
    codes: dict[int, str]  # each character's glyph, in hex
    advance: float
    baseline: float  # below the top of the line

    @classmethod
    def among(cls, fonts: Any, bold: bool, characters: set[str]) -> "_Font":
        for font in fonts:
            glyphs = {text: glyph for glyph, text in font.to_unicode.items() if text in characters}
            widths = {font.widths[glyph] for glyph in glyphs.values()}
            if (font.weight >= _BOLD) == bold and glyphs.keys() == characters and len(widths) == 1:
                return cls(
                    name=font.hash,
                    codes={ord(text): f"{glyph:04x}" for text, glyph in glyphs.items()},
                    advance=widths.pop() * _SIZE / 1000,
                    baseline=(_LEADING + (font.ascent + font.descent) * _SIZE / 1000) / 2,
                )
        raise NoFixedFontError("no single fixed-pitch font has the text")

    def draw(self, line: Line, left: float, top: float) -> str:
        colour = " ".join(f"{part / 255:.4f}" for part in bytes.fromhex(line.style.colour))
        base, glyphs = top - self.baseline, line.text.translate(self.codes)
        text = f"{colour} rg BT /{self.name} {_SIZE} Tf {left:.2f} {base:.2f} Td <{glyphs}> Tj ET"
        rule = f" {left:.2f} {base - 0.45:.2f} {len(line.text) * self.advance:.2f} 0.3 re f"
        return text + rule if line.style.underlined else text


def _borrowed_margins(pdf: Any, sheet: Any, page: Any, model: Any) -> Any:
    """The reference of a new stream that draws the margin boxes which `model` has and `page` lacks."""

    def keyword(box: Any) -> str | None:
        return getattr(box, "at_keyword", None)

    own = set(map(keyword, page._page_box.children))
    margins = copy(model)
    margins._page_box = model._page_box.copy_with_children(
        [box for box in model._page_box.children if keyword(box) not in own]
    )
    pdf.add_object(stream := pdf.objects[int(sheet["Contents"].split()[0])].clone())
    with stream.stacked():
        stream.transform(d=-1, f=model.height * _POINTS_A_PIXEL)
        margins.paint(stream, _POINTS_A_PIXEL)
    return stream.reference


def _characters(lines: Sequence[Line]) -> set[tuple[bool, str]]:
    return {
        (bold, character)
        for bold in (False, True)
        for character in set("".join(line.text for line in lines if line.style.bold == bold))
    }


def _html(line: Line) -> str:
    if line.style == INK:
        return line.text
    return format_html('<span style="{}">{}</span>', line.style.css, line.text)
