"""Shapes that several views draw."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from librarian.services.patches import Patch, Tag
from librarian.ui.theme import colours, tag_colour

STAR = 15
_STAR = QPolygonF(
    [
        QPointF(math.sin(n * math.pi / 5) * radius, -math.cos(n * math.pi / 5) * radius)
        for n, radius in enumerate((6.0, 2.7) * 5)
    ]
)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def patch_colour(patch: Patch) -> QColor:
    return tag_colour(patch.tags[0].name, patch.tags[0].colour) if patch.tags else QColor(colours().faint)


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def draw_box(
    painter: QPainter, box: QRect | QRectF, fill: str | QColor | None, edge: str | QColor | None = None
) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(QColor(edge), 1.4) if edge else QPen(Qt.PenStyle.NoPen))
    painter.drawRoundedRect(QRectF(box).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)


def draw_text(
    painter: QPainter, box: QRect, text: str, colour: str | QColor, align: Qt.AlignmentFlag = LEFT
) -> None:
    painter.setPen(QColor(colour))
    painter.drawText(
        box, align, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    )


def draw_star(painter: QPainter, centre: QPointF, lit: bool) -> None:
    """An unlit star is hollow as well as dim."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(colours().warning) if lit else faded(QColor(colours().faint), 150), 1))
    painter.setBrush(QColor(colours().warning) if lit else Qt.BrushStyle.NoBrush)
    painter.drawPolygon(_STAR.translated(centre))


def draw_stars(painter: QPainter, box: QRect, rating: int) -> None:
    for n in range(min(5, box.width() // STAR)):
        draw_star(painter, QPointF(box.left() + (n + 0.5) * STAR, box.center().y() + 1), n < rating)


def draw_envelope(painter: QPainter, box: QRectF, adsr: Sequence[float], colour: QColor) -> None:
    attack, decay, sustain, release = adsr
    step, held = box.width() / 4, box.bottom() - sustain * box.height()
    peak = box.left() + 1 + attack * step
    settled = peak + decay * step
    points = [
        box.bottomLeft(),
        QPointF(peak, box.top()),
        QPointF(settled, held),
        QPointF(settled + step - 2, held),
        QPointF(settled + step - 1 + release * step, box.bottom()),
    ]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(faded(colour, 45))
    painter.drawPolygon(points)
    painter.setPen(QPen(colour, 1.4))
    painter.drawPolyline(points)


def draw_tags(painter: QPainter, box: QRect, tags: Sequence[Tag]) -> None:
    """The user's own are filled; a device's categories are outlined."""
    metrics, left = painter.fontMetrics(), box.left()
    height = metrics.height() + 2
    for n, tag in enumerate(tags):
        width, room = metrics.horizontalAdvance(tag.name) + 15, box.right() - left
        if n and width + (24 if n + 1 < len(tags) else 0) > room:
            draw_text(
                painter, QRect(left, box.top(), room + 8, box.height()), f"+{len(tags) - n}", colours().muted
            )
            return
        pill = QRect(left, box.center().y() - height // 2 + 1, min(width, room), height)
        colour = tag_colour(tag.name, tag.colour)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(faded(colour, 48) if tag.own else Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(Qt.PenStyle.NoPen) if tag.own else QPen(faded(colour, 130), 1))
        painter.drawRoundedRect(QRectF(pill).adjusted(0.5, 0.5, -0.5, -0.5), height / 2, height / 2)
        draw_text(painter, pill.adjusted(7, 0, -6, 0), tag.name, colour)
        left += width + 4
