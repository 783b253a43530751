"""Demo snapshots of our own making. All keep master volume and pan at their defaults."""

from librarian.devices.casio_px import snapshot
from librarian.devices.model import Found

_CHANGES: dict[str, dict[str, int]] = {
    "Standard Settings": {},
    "Dry Practice": {"reverb_cancel": 1, "chorus_cancel": 1},
    "Small Studio": {"reverb_type": 1, "reverb_return": 40, "reverb_feedback": 30, "reverb_er_level": 88},
    "Recital Hall": {"reverb_type": 4, "reverb_return": 78, "reverb_feedback": 84, "reverb_damp": 52},
    "Stone Chapel": {"reverb_type": 12, "reverb_return": 104, "reverb_feedback": 112, "reverb_tone": 44},
    "Orchestra 442": {"master_fine_tune": 552, "reverb_type": 4, "reverb_return": 70},
    "Baroque 415": {"master_coarse_tune": 63, "master_fine_tune": 505, "stretch_tune": 0, "reverb_type": 2},
    "Singer Down Two": {"master_coarse_tune": 62, "reverb_type": 2, "reverb_return": 56},
    "Ballad Shimmer": {"chorus_rate": 6, "chorus_depth": 42, "chorus_return": 92, "chorus_to_reverb": 48},
    "Slow Swirl": {"chorus_type": 11, "chorus_rate": 2, "chorus_depth": 70, "chorus_feedback": 84},
}


def demo_sounds() -> list[Found]:
    start = snapshot.defaults() | {"reverb_tone": 64}
    return [Found(snapshot.build(start | changes), name=name) for name, changes in _CHANGES.items()]
