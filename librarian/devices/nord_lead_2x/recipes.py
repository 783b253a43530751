"""Our own sounds, as changes to the blank program. `key=3` sets a value, and `key=3-9` draws one."""

_BASS = "octave_shift=1 play_mode=0 filter_sustain=0-30 amp_release=8-22 filter_kbd_track=1 "
_LEAD = "play_mode=1 portamento=10-40 portamento_auto=1 lfo1_rate=72-86 amp_release=18-36 filter_kbd_track=2 "
_PAD = "amp_attack=62-88 amp_release=70-94 filter_release=70-96 osc2_fine=69-76 gain=56-68 "
_STRUCK = "amp_sustain=0 filter_sustain=0 filter_velocity=1 filter_kbd_track=2 gain_morph=10-40 "
_DRUM = "amp_sustain=0 filter_sustain=0 gain=50-64 gain_morph=40-60 osc1_wave=3 "
_NOISE = _DRUM + "osc2_wave=3 osc2_semitones=96-120 "
_SKIN = _DRUM + "osc2_wave=2 osc2_kbd_track=0 osc_mix=127 modenv_dest=0 "

PROGRAMS = {
    "Saw Bass": _BASS + "filter_cutoff=26-46 filter_env_amount=50-80 filter_decay=40-60 osc2_fine=66-70",
    "Strings": _PAD + "amp_attack=46-62 filter_type=0 filter_cutoff=70-90 lfo2_rate=66-76 lfo2_amount=4-10",
    "Sync Lead": _LEAD + "osc_sync=1 osc_mix=127 osc2_semitones=67-84 modenv_dest=0 modenv_decay=56-80 "
    "modenv_amount=84-108 filter_cutoff=84-106",
    "Pluck": _STRUCK + "filter_cutoff=26-44 filter_env_amount=60-90 filter_decay=34-48 amp_decay=54-68 "
    "amp_release=44-60 osc2_wave=0 pulse_width=20-70",
    "Pad": _PAD + "filter_cutoff=44-64 filter_attack=70-90 filter_env_amount=14-34 filter_resonance=6-30",
    "Bell": _STRUCK + "osc1_wave=3 osc2_wave=2 osc_mix=0-16 osc2_semitones=78-91 fm_amount=34-64 "
    "amp_decay=84-100 amp_release=80-96 octave_shift=3 filter_cutoff=90-110",
    "Brass": "filter_cutoff=38-52 filter_env_amount=46-68 filter_attack=30-44 filter_decay=60-74 "
    "filter_sustain=56-84 amp_attack=10-22 amp_release=28-40 osc2_fine=67-72 filter_velocity=1",
    "Acid Bass": _BASS + "osc_mix=0 filter_cutoff=20-40 filter_resonance=90-114 filter_env_amount=56-88 "
    "filter_decay=34-54 play_mode=1 portamento=22-38 portamento_auto=1",
    "Keys": _STRUCK + "osc1_wave=3 osc2_wave=2 osc2_semitones=72 osc_mix=10-34 fm_amount=8-26 "
    "fm_amount_morph=10-30 "
    "amp_decay=82-94 amp_release=30-44 filter_cutoff=70-94 lfo2_mode=3 lfo2_amount=0-30",
    "Arp": _STRUCK + "lfo2_mode=0-2 lfo2_rate=76-92 lfo2_amount=32-100 filter_cutoff=38-60 "
    "filter_resonance=30-66 filter_env_amount=40-70 filter_decay=28-44 amp_decay=44-58",
    "Organ": "osc1_wave=3 osc2_wave=2 osc2_semitones=79 osc_mix=36-66 amp_release=4-12 filter_cutoff=78-104 "
    "lfo2_mode=3 lfo2_rate=74-86 lfo2_amount=10-26",
    "Square Lead": _LEAD + "osc1_wave=0 osc2_wave=0 pulse_width=0-36 osc2_fine=66-72 filter_cutoff=66-92",
    "Sweep": _PAD
    + "filter_cutoff=30-48 filter_resonance=66-96 lfo2_mode=7 lfo2_rate=12-30 lfo2_amount=50-86",
    "Sub Bass": _BASS + "osc1_wave=3 osc2_wave=2 osc2_semitones=48 osc_mix=20-56 filter_cutoff=36-54",
    "Clav": _STRUCK + "osc1_wave=0 osc2_wave=0 pulse_width=86-112 filter_type=3 filter_cutoff=52-72 "
    "filter_env_amount=30-54 filter_decay=36-50 amp_decay=62-76 amp_release=4-12",
    "Choir": _PAD + "osc1_wave=0 osc2_wave=0 pulse_width=40-70 filter_type=3 filter_cutoff=54-68 "
    "filter_resonance=50-76 lfo1_dest=0 lfo1_amount=24-46 lfo1_rate=40-56",
    "Stab": _STRUCK + "osc2_semitones=67 filter_cutoff=40-60 filter_env_amount=50-76 filter_decay=38-52 "
    "filter_resonance=16-46 amp_decay=48-60 amp_release=34-48",
    "Flute": _LEAD + "osc1_wave=2 osc2_wave=3 osc_mix=6-18 amp_attack=26-40 filter_cutoff=56-72 "
    "lfo1_amount=4-10 octave_shift=3",
    "FM Bass": _BASS + "osc1_wave=3 osc2_wave=2 osc_mix=0 fm_amount=20-44 modenv_dest=1 modenv_decay=36-54 "
    "modenv_amount=84-106 filter_cutoff=66-92",
    "Mallet": _STRUCK + "osc1_wave=3 osc2_wave=2 osc2_semitones=84 osc_mix=14-36 amp_decay=48-62 "
    "amp_release=48-62 filter_cutoff=54-74 filter_env_amount=24-44 filter_decay=16-28",
    "Drone": _PAD + "ring_mod=1 fm_amount=20-90 octave_shift=0 osc2_semitones=67 filter_type=4 "
    "filter_cutoff=40-70 lfo1_wave=4 lfo1_dest=1 lfo1_rate=16-36 lfo1_amount=30-60",
    "Wind": _PAD + "osc2_wave=3 osc_mix=127 filter_type=3 filter_cutoff=46-72 filter_resonance=74-104 "
    "lfo1_wave=4 lfo1_dest=1 lfo1_rate=26-48 lfo1_amount=44-76",
}

DRUMS = {
    "Kick": _SKIN + "osc2_semitones=26-34 modenv_decay=26-38 modenv_amount=92-112 amp_decay=46-62 "
    "amp_release=46-62",
    "Snare": _NOISE + "osc_mix=66-92 filter_cutoff=88-112 amp_decay=40-52 amp_release=40-52",
    "Clap": _NOISE + "osc_mix=127 filter_type=3 filter_cutoff=70-86 filter_resonance=36-60 amp_decay=34-44",
    "Low Tom": _SKIN + "osc2_semitones=38-44 modenv_decay=44-56 modenv_amount=74-84 amp_decay=54-64 "
    "amp_release=54-64",
    "High Tom": _SKIN + "osc2_semitones=48-56 modenv_decay=40-52 modenv_amount=74-84 "
    "amp_decay=48-58 amp_release=48-58",
    "Closed Hat": _NOISE + "osc_mix=127 filter_type=2 filter_cutoff=98-116 amp_decay=20-30 amp_release=20-30",
    "Open Hat": _NOISE + "osc_mix=127 filter_type=2 filter_cutoff=92-110 amp_decay=56-70 amp_release=56-70",
    "Cowbell": _DRUM + "osc1_wave=0 osc2_wave=0 osc2_semitones=66-68 filter_type=3 "
    "filter_cutoff=72-88 amp_decay=38-50",
}

MOODS = {
    "Velvet Midnight Smoky Deep Shadow Dusk Cellar Umber Woolly": {"filter_cutoff": -14},
    "Glass Silver Neon Polar Crystal Solar Chrome Citrus Morning": {"filter_cutoff": 16},
    "Wide Twin Giant Canyon Ocean Prairie Stadium Horizon Tower": {"unison": 1, "osc2_fine": 4, "gain": -8},
    "Rusty Gravel Diesel Burnt Rough Furnace Tin Feral Gritty": {"distortion": 1, "filter_resonance": 12},
    "Drifting Tape Liquid Restless Tidal Wobbly Orbit Mirage Willow": {"lfo1_amount": 9, "amp_release": 8},
}
"""The words that begin a name, and what each group of them adds to the values."""

PERFORMANCES = {
    "Layers": ("Pad", "Bell", None),
    "Ballad": ("Keys", "Strings", None),
    "Ensemble": ("Strings", "Choir", None),
    "Fanfare": ("Brass", "Stab", None),
    "Landscape": ("Drone", "Wind", None),
    "Solo Split": ("Sweep", "Sync Lead", 60),
    "Club Split": ("Acid Bass", "Stab", 55),
    "Funk Split": ("Saw Bass", "Clav", 52),
    "Pulse Split": ("Arp", "Square Lead", 60),
}
"""Two programs, layered or split at a note."""
