"""Four banks of demo sounds, made by varying ten recipes of our own."""

import random
from functools import cache

from librarian.devices.a_station import codec
from librarian.devices.model import Dump, Found

# Each recipe gives four nouns for names, and `key=raw` or `key=lowest-highest` for the fields that it sets.
_RECIPES = {
    "Bass Sub Bassline Thump": """voice_mode=0 osc1_octave=0 osc2_octave=0-1 osc1_wave=2-3 osc2_wave=1-3
        mix_osc2=60-120 osc2_cents=60-70 filter_cutoff=22-58 filter_resonance=10-75 filter_env=80-112
        filter_overdrive=0-60 mod_decay=35-62 amp_attack=0-2 amp_sustain=85-127 amp_release=6-28""",
    "Pad Drift Haze Cloud": """osc2_wave=1-3 mix_osc1=85-105 mix_osc2=80-105 mix_osc3=0-80 osc2_cents=68-76
        osc3_cents=52-60 osc3_octave=1-2 filter_cutoff=42-82 filter_resonance=0-45 filter_slope=0-1
        filter_lfo2=66-78 lfo2_rate=8-36 amp_attack=62-98 amp_release=78-106 mod_attack=60-100
        mod_sustain=40-90 filter_env=68-88 chorus_send=35-85 reverb_send=45-95 reverb_type=3-5""",
    "Lead Solo Cutter Hook": """voice_mode=0-1 portamento_time=12-48 osc1_wave=2-3 osc2_sync=0-1
        mix_osc2=70-127 osc2_env_pitch=64-70 osc2_cents=66-73 unison_voices=0-3 filter_cutoff=72-116
        filter_resonance=15-70 amp_attack=0-10 amp_release=18-46 wheel_lfo1_pitch=74-84
        distortion_level=0-45 delay_send=25-65 delay_sync=7-10 delay_feedback=30-65""",
    "Keys Piano Tines Clav": """osc1_wave=0-1 osc2_wave=1-3 osc2_octave=1-2 mix_osc2=25-70 mix_osc3=40-90
        osc3_wave=0 fm_env_depth=72-92 fm_decay=40-70 filter_cutoff=60-96 filter_env=72-92 amp_attack=0-2
        amp_decay=72-96 amp_sustain=0-35 amp_release=32-56 amp_velocity=84-112 chorus_send=0-60
        reverb_send=15-45 reverb_type=1-2""",
    "Arp Steps Runner Pulse": """arp_on=1 arp_tempo=36-80 arp_pattern=0-5 arp_octaves=0-2 arp_gate=35-90
        osc1_wave=2-3 mix_osc2=40-110 osc2_octave=1-2 filter_cutoff=34-72 filter_resonance=35-92
        filter_env=84-114 mod_decay=30-56 amp_attack=0-1 amp_decay=44-68 amp_sustain=0-50 amp_release=18-44
        delay_send=30-70 delay_sync=6-9 delay_ratio=0-6""",
    "Strings Bows Ensemble Cellos": """mix_osc1=90-105 mix_osc2=90-105 osc2_wave=2-3 osc2_cents=68-74
        osc2_lfo2_pw=76-100 lfo2_rate=40-62 osc1_lfo1_pitch=65-67 lfo1_delay=55-80 filter_slope=0
        filter_cutoff=74-104 amp_attack=44-70 amp_release=60-82 chorus_send=65-110 reverb_send=35-70""",
    "Brass Horns Stab Fanfare": """mix_osc2=95-127 osc2_cents=66-71 osc2_env_pitch=65-68 filter_cutoff=36-60
        filter_resonance=0-25 filter_env=92-116 mod_attack=22-46 mod_decay=58-78 mod_sustain=40-80
        mod_velocity=76-100 amp_attack=8-26 amp_sustain=100-122 amp_release=28-48 reverb_send=20-50""",
    "Bell Chime Mallet Gong": """osc1_wave=0 osc2_wave=0 osc3_wave=0 osc2_octave=2-3 osc2_semitone=69-74
        mix_osc1=30-80 mix_osc3=100-127 mix_ring=0-70 fm_level=18-60 fm_env_depth=80-110 fm_decay=62-92
        amp_attack=0 amp_decay=82-106 amp_sustain=0 amp_release=78-102 amp_velocity=80-104
        reverb_send=45-90 pan_depth=0-60""",
    "Organ Drawbars Reeds Pipes": """osc1_wave=0-1 osc2_wave=0 osc3_wave=0-1 osc1_octave=0-1 osc2_octave=2
        osc2_semitone=71 osc3_octave=2-3 mix_osc2=55-115 mix_osc3=45-110 filter_cutoff=92-127 amp_attack=0-4
        amp_release=4-20 chorus_send=45-105 chorus_rate=45-85 distortion_level=0-30 reverb_send=15-55""",
    "Sweep Wind Riser Static": """mix_osc1=0-50 mix_noise=85-127 mix_ring=0-80 osc1_env_pitch=70-120
        filter_cutoff=28-70 filter_resonance=80-120 filter_lfo2=84-118 lfo2_wave=0-3 lfo2_rate=10-80
        filter_env=70-110 mod_attack=70-115 amp_attack=40-100 amp_release=80-115 chorus_type=1
        chorus_send=30-100 delay_send=30-80 pan_depth=50-120""",
}
_MOODS = (
    *("Amber", "Velvet", "Midnight", "Copper", "Glass", "Rubber", "Polar", "Neon", "Dusty", "Hollow"),
    *("Silver", "Tidal", "Ember", "Paper", "Lunar", "Granite", "Misty", "Wired", "Golden", "Cobalt"),
)


@cache
def demo_sounds() -> tuple[Found, ...]:
    """A different, named sound for each of the 400 slots, the same on every run."""
    chance = random.Random(2001)
    schema = codec.program_schema()
    blank = schema.blank(codec.BLOCK_SIZE)
    fields = schema.layout(blank)
    families = []
    for nouns, recipe in _RECIPES.items():
        names = [f"{mood} {noun}" for mood in _MOODS for noun in nouns.split()]
        terms = [term.replace("=", "-").split("-") for term in recipe.split()]
        spans = [(fields[key], int(ends[0]), int(ends[-1])) for key, *ends in terms]
        families.append((chance.sample(names, len(names)), spans))
    sounds = []
    for index in range(4 * codec.BANK_SIZE):
        names, spans = families[index % len(families)]
        block = blank
        for field, lowest, highest in spans:
            block = field.write(block, chance.randint(lowest, highest))
        dump = Dump(codec.DEVICE_ID, "program", block, codec.USUAL_VERSION)
        sounds.append(Found(dump, codec.nth_slot(index), names.pop()))
    return tuple(sounds)
