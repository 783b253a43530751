"""The panel on the right, about the selected patch."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLineEdit, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from librarian.ui.actions import Actions
from librarian.ui.views.flow import FlowLayout
from librarian.ui.views.inspector_parts import Notes, Rating, Section
from librarian.ui.views.widgets import ElidedLabel, action_button, button, label


class Inspector(QScrollArea):
    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self.title = ElidedLabel(role="title")
        self.favourite = button("", actions["favourite"].trigger, "star-outline", "flat")
        self.favourite.setAccessibleName("Favourite")
        self.subtitle = label(role="muted", wrap=True)
        self.rating = Rating()
        self.tags = FlowLayout()
        self.buttons = {name: action_button(actions[name]) for name in ("edit", "audition", "play")}
        self.envelopes = QHBoxLayout()
        self.limits = label(role="warning", wrap=True)
        self.extras = QVBoxLayout()
        """For panels of other controllers."""
        self.used_in, self.versions = Section("Used in"), Section("Versions")
        self.similar, self.sources = Section("Similar"), Section("Sources")
        self.author = QLineEdit(placeholderText="Author")
        self.author.setAccessibleName("Author")
        self.notes = Notes(placeholderText="Notes", tabChangesFocus=True)
        self.notes.setAccessibleName("Notes")
        self.notes.setFixedHeight(76)
        self.body = self._build_body()
        self.nothing = label(
            "Select a patch to see its tags, versions and where it is used.", "muted", wrap=True
        )
        self.nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)

        page = QWidget()
        page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = QVBoxLayout(page)
        layout.setContentsMargins(12, 8, 12, 10)
        layout.addWidget(self.body)
        layout.addWidget(self.nothing)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(220)
        self.body.hide()

    def _build_body(self) -> QWidget:
        heading, buttons = QHBoxLayout(), QHBoxLayout()
        heading.addWidget(self.title, 1)
        heading.addWidget(self.favourite)
        for made in self.buttons.values():
            buttons.addWidget(made)
        buttons.addStretch()
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(6)
        notes = Section("Notes")
        notes.rows.addWidget(self.author)
        notes.rows.addWidget(self.notes)
        sections = (self.used_in, self.versions, self.similar, self.sources, notes)
        for part in (heading, self.subtitle, self.rating, self.tags, buttons, self.envelopes, self.limits):
            if isinstance(part, QWidget):
                layout.addWidget(part)
            else:
                layout.addLayout(part)
        layout.addLayout(self.extras)
        for section in sections:
            layout.addWidget(section)
        layout.addStretch(1)
        return body
