"""Slots are read through the edit buffer, and detection uses a program change."""

import sys

import toykit

toy = toykit.Toy("Toy Selecting", 6)
toy.install(sys.modules[__name__], toykit.BUFFERS, toykit.PROGRAMS)


def bankDownloadMethodOverride():
    return "EDITBUFFERS"


def bankSelect(channel, bank):
    return [0xB0 | channel, 0, 0, 32, bank]


def createDeviceDetectMessage(channel):
    return [0xC0 | channel, 0]
