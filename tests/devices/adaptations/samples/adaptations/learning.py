"""Detection teaches it a third bank. It also reads a file form of its own."""

import sys

import toykit

toy = toykit.Toy("Toy Learning", 8)
toy.install(sys.modules[__name__], toykit.BUFFERS, toykit.PROGRAMS)
seen = []


def needsChannelSpecificDetection():
    return False


def channelIfValidDeviceResponse(message):
    if toy.is_a(message, toykit.HERE):
        seen.append(message)
    return toy.channelIfValidDeviceResponse(message)


def numberOfBanks():
    return 3 if seen else 2


def storedTags(data):
    return ["Detected"] if seen else []


def legacyLoadSupportedExtensions():
    return ["*.TOY"]


def loadPatchesFromLegacyData(data, path):
    assert path.lower().endswith(".toy")
    return [toy.make(toykit.BUFFER, 0, 0, data[4:])] if bytes(data[:4]) == b"TOY!" else [data]
