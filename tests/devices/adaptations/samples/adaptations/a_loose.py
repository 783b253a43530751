"""Takes any 15 bytes for a patch, and would be first by its file name."""

import sys

import toykit

toy = toykit.Toy("Toy Loose", 9)
toy.install(sys.modules[__name__])


def isEditBufferDump(data):
    return len(data) == 15
