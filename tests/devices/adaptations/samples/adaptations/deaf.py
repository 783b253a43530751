"""An instrument that cannot be asked for anything."""

import sys

import toykit

toy = toykit.Toy("Toy Deaf", 7)
toy.install(sys.modules[__name__], toykit.WRITES)


def deviceDetectWaitMilliseconds():
    return -1


def createProgramDumpRequest(channel, program):
    raise NotImplementedError
