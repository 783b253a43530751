"""A bank travels whole both ways, and its extracts are bare data."""

import sys

import toykit

toy = toykit.Toy("Toy Bank All", 5)
toy.install(sys.modules[__name__], toykit.BANKS, toykit.BUFFERS)


def isBankDumpFinished(messages):
    return len(messages) == 2, []


def extractPatchesFromAllBankMessages(messages):
    return [message[at : at + 8] for message in messages for at in (6, 14)]


def convertToEditBuffer(channel, data):
    return toy.make(toykit.BUFFER, channel, 0, data if len(data) == 8 else data[6:-1])


def convertPatchesToBankDump(patches):
    halves = [
        toy.make(toykit.BANK, patches[0][4], n, patches[n][6:-1] + patches[n + 1][6:-1]) for n in (0, 2)
    ]
    return halves[0] + halves[1]
