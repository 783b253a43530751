"""Programs and an edit buffer, with every detail of a patch."""

import sys

import toykit

toy = toykit.Toy("Toy Plain", 1)
toy.install(sys.modules[__name__], toykit.BUFFERS, toykit.PROGRAMS)


def bankDescriptors():
    return [{"bank": 0, "name": "User", "size": 4}, {"bank": 1, "name": "Factory", "size": 2, "isROM": True}]


def friendlyProgramName(program):
    return f"P{program + 1}"


def renamePatch(data, name):
    data[6:10] = name.ljust(4)[:4].encode()
    return data


def calculateFingerprint(data):
    return bytes(data[10:14]).hex()


def storedTags(data):
    return ["Bass"] if data[10] < 64 else []


def messageTimings():
    return {"generalMessageDelay": 250}


def setupHelp():
    return "Switch the toy on."
