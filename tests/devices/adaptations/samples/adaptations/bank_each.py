"""A bank is read whole, extracted message by message, and written slot by slot."""

import sys

import toykit

toy = toykit.Toy("Toy Bank Each", 4)
toy.install(sys.modules[__name__], toykit.BANKS, toykit.WRITES)


def extractPatchesFromBank(message):
    first = message[5]
    return toy.make(toykit.PROGRAM, 0, first, message[6:14]) + toy.make(
        toykit.PROGRAM, 0, first + 1, message[14:22]
    )
