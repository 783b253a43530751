"""A patch of 300 messages, each sent when the one before it is acknowledged."""

import sys

import toykit

toy = toykit.Toy("Toy Parts", 3)
toy.install(sys.modules[__name__], "createProgramDumpRequest")


def isPartOfSingleProgramDump(message):
    wanted = toy.is_a(message, toykit.PART)
    return wanted, toy.make(toykit.NEXT) if wanted or toy.is_a(message, toykit.WAIT) else []


def isSingleProgramDump(data):
    return len(data) == 300 * 9 and data[6:8] == [0, 0]
