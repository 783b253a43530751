"""Shared by the sample adaptations, which find it one folder up.

A toy message is F0 7D model command channel slot, data, F7. A sound is a 4-letter name and 4 values.
"""

HELLO, HERE, ASK_BUFFER, BUFFER, ASK_PROGRAM, PROGRAM, ASK_BANK, BANK, PART, NEXT, WAIT = range(11)


class Toy:
    def __init__(self, title, model):
        self.title, self.model = title, model

    def install(self, module, *groups):
        for function in (COMMON + " ".join(groups)).split():
            setattr(module, function, getattr(self, function))

    def make(self, command, channel=0, slot=0, data=()):
        return [0xF0, 0x7D, self.model, command, channel, slot, *data, 0xF7]

    def is_a(self, message, command):
        assert type(message) is list
        return message[:4] == [0xF0, 0x7D, self.model, command]

    def name(self):
        return self.title

    def numberOfBanks(self):
        return 2

    def numberOfPatchesPerBank(self):
        return 4

    def createDeviceDetectMessage(self, channel):
        return self.make(HELLO, channel)

    def channelIfValidDeviceResponse(self, message):
        return message[4] if self.is_a(message, HERE) else -1

    def nameFromDump(self, data):
        return bytes(data[6:10]).decode()

    def createEditBufferRequest(self, channel):
        return self.make(ASK_BUFFER, channel)

    def isEditBufferDump(self, data):
        return self.is_a(data, BUFFER) and len(data) == 15

    def convertToEditBuffer(self, channel, data):
        return self.make(BUFFER, channel, 0, data[6:-1])

    def createProgramDumpRequest(self, channel, program):
        return self.make(ASK_PROGRAM, channel, program)

    def isSingleProgramDump(self, data):
        return self.is_a(data, PROGRAM) and len(data) == 15

    def convertToProgramDump(self, channel, data, program):
        return self.make(PROGRAM, channel, program, data[6:-1])

    def numberFromDump(self, data):
        return data[5]

    def createBankDumpRequest(self, channel, bank):
        return self.make(ASK_BANK, channel, bank)

    def isPartOfBankDump(self, message):
        return self.is_a(message, BANK)

    def isBankDumpFinished(self, messages):
        return len(messages) == 2


COMMON = (
    "name numberOfBanks numberOfPatchesPerBank createDeviceDetectMessage channelIfValidDeviceResponse "
    "nameFromDump "
)
BUFFERS = "createEditBufferRequest isEditBufferDump convertToEditBuffer"
WRITES = "isSingleProgramDump convertToProgramDump numberFromDump"
PROGRAMS = WRITES + " createProgramDumpRequest"
BANKS = "createBankDumpRequest isPartOfBankDump isBankDumpFinished"
