"""What an empty library shows: the three ways in."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from librarian.ui.actions import Actions
from librarian.ui.views.widgets import button, frame, label

_WAYS = (
    (
        *("import", "import", "Import Files…", "You have dumps"),
        "SysEx and MIDI files, folders or zips. You can also drop them on this window.",
    ),
    (
        *("add_instrument", "midi-port", "Add Instrument…", "You have the hardware"),
        "Connect both MIDI cables. The search for instruments only reads, and changes no sound.",
    ),
    (
        *("demo", "play-outline", "Try the Demo", "You want a look first"),
        "Simulated instruments and a throw-away library, in a window of their own.",
    ),
)


class Welcome(QFrame):
    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self.setProperty("role", "well")
        title = label("Your library is empty", "title")
        promise = label(
            "Every change is saved at once, and no slot is overwritten before it is backed up.", "muted"
        )
        self.midi = label(role="warning", wrap=True)
        cards = QHBoxLayout()
        cards.setSpacing(14)
        cards.addStretch()
        for action, icon, text, heading, words in _WAYS:
            card = frame("card")
            card.setFixedWidth(230)
            inside = QVBoxLayout(card)
            inside.setContentsMargins(16, 16, 16, 16)
            inside.setSpacing(10)
            inside.addWidget(label(heading, "heading"))
            explanation = label(words, "muted", wrap=True)
            explanation.setAlignment(Qt.AlignmentFlag.AlignTop)
            inside.addWidget(explanation, 1)
            inside.addWidget(
                button(text, actions[action].trigger, icon, "primary" if action == "import" else "")
            )
            cards.addWidget(card)
        cards.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(30, 0, 30, 0)
        layout.setSpacing(10)
        layout.addStretch(2)
        for words_label in (title, promise, self.midi):
            words_label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout.addWidget(title)
        layout.addWidget(promise)
        layout.addSpacing(10)
        layout.addLayout(cards)
        layout.addSpacing(10)
        layout.addWidget(self.midi)
        layout.addStretch(3)
