"""SysEx written out in hex: lists, source code, hex viewers' rows and MIDI monitors' logs.

Outside a message any text is passed over. Inside one, whatever is not understood fails that message, since
a guess would change its bytes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from librarian.sysex import limits
from librarian.sysex.framing import Message, Scan, add_message, report_cut, report_headless
from librarian.sysex.text import Text

_PREFIX = rb"(?:0x|\$|\\x|&h)"
_PAIR = rb"[0-9a-f]{2}"
_EDGE = rb"(?![0-9a-z_]|[:.][0-9])"
_GAP = rb"""(?:[\s,|"']|(?<!\s);)"""
_BYTE = rb"(?:%s?%s|0%s(?=h))h?%s" % (_PREFIX, _PAIR, _PAIR, _EDGE)
_WORD = rb"(?:%s?(?:%s)++h?|%s[0-9a-f]|0%sh)%s" % (_PREFIX, _PAIR, _PREFIX, _PAIR, _EDGE)
_ALONE = rb"(?<![0-9a-z_])"

_LINE = re.compile(rb"[^\r\n]+")
_NOT_HEX = re.compile(rb"/\*[^*\r\n]*+\*/|\(byte\)|\x1b\[[0-9;]{0,20}m|(?<![^\r\n])>[> ]*+")
_PUNCTUATED = re.compile(_ALONE + rb"(?:(?:%s[:-]){4,}+|(?:%s[:-]){1,3}(?=f7))" % (_PAIR, _PAIR))
_PLAIN_LINE = re.compile(rb"(?:[ \t]*+%s)++[ \t]*+" % _PAIR)
_RUN = re.compile(rb"(?:%s%s*+)++" % (_WORD, _GAP))
_UNPADDED = re.compile(rb"f0(?:%s++(?!f[07])[1-9a-f]?[0-9a-f]%s)++%s++f7%s" % (_GAP, _EDGE, _GAP, _EDGE))
_DIGITS = re.compile(rb"%s?(?:0(?=%sh))?([0-9a-f]+)" % (_PREFIX, _PAIR))
_OPENING = re.compile(rb"(?:%s|[\[({])*+" % _GAP)
_ENDING = re.compile(rb"(?:%s|[\])}\\+])*+(?:$|#|//|;)" % _GAP)
_COMMENT = re.compile(rb"[\s\])},]*+(?:#|//|;++(?=\s))(?!\s*+[0-9]|f0|%sf0)" % _PREFIX)
_START = re.compile(_ALONE + rb"(?:%s?f0(?:(?:%s)*f7)?h?|0f0h)%s|\\xf0" % (_PREFIX, _PAIR, _EDGE))
_WIDE_START = re.compile(_ALONE + rb"%s?f0(?:%s)++%s" % (_PREFIX, _PAIR, _EDGE))
_TAIL = re.compile(_ALONE + rb"(?:%s%s++|^\s*+)%s?f7h?%s" % (_BYTE, _GAP, _PREFIX, _EDGE))
_MISTYPED = re.compile(_ALONE + rb"f0[0-9][0-9a-z]{5,}+(?<=f7)")
_DATA = re.compile(_ALONE + rb"(?:(?:%s%s++){3}%s|f7%s)" % (_BYTE, _GAP, _BYTE, _EDGE))
_MUCH_HEX = re.compile(_ALONE + rb"(?:%s%s*+){8}|f0(?:%s){4}" % (_BYTE, _GAP, _PAIR))
_NO_LABEL = re.compile(rb"(?!(?:\s*+%s){1,2}(?<!f7)\s++$)(?:%s|%s|[\[({])*+" % (_PAIR, _BYTE, _GAP))
_OTHER_EVENT = re.compile(rb"clock|sens|note|control|program ch|pitch|touch|pressure|buffer:|^[\s=_*`-]*$")
_ADDRESS = re.compile(rb"\s*+(?:0x)?([0-9a-f]{2,10})h?(?::\s*+|\s++|$)")
_FIRST_ROW = re.compile(rb"\s*+(?:0x)?(?:0{2,10}h?:\s*+|0{4,10}h?\s++|000?\s\s++)f0")
_NUMBERS = re.compile(rb"[0-9a-f\s]*+")
_COLUMN = re.compile(rb"[0-9a-f](?:\t|  )")
_MARKER = re.compile(rb"[\xf0\xf7]")
_LONGEST_LABEL = 300
_SHORTEST = 3
"""Fewer bytes after the letters F0 are a title, a port's name or a column of a log."""


def read_hex(text: Text, scan: Scan) -> None:
    """Add the messages of a text to `scan`, with offsets that count the bytes of its file."""
    plain = _NOT_HEX.sub(lambda match: b" " * len(match[0]), text.ascii.lower())
    plain = _PUNCTUATED.sub(lambda match: match[0].replace(b":", b" ").replace(b"-", b" "), plain)
    _Reader(plain, scan).read()
    if not scan.messages and not _MUCH_HEX.search(plain):
        scan.problems.clear()  # It is prose that mentions F0 or F7.
    newline = b"\n" if b"\n" in plain else b"\r"
    scan.messages = [Message(offset * text.width, data) for offset, data in scan.messages]
    scan.problems = [
        replace(
            problem,
            offset=problem.offset * text.width,
            text=f"Line {plain.count(newline, 0, problem.offset) + 1:,}: {problem.text}",
        )
        for problem in scan.problems
    ]


def _values(run: bytes) -> bytes:
    if _PLAIN_LINE.fullmatch(run):
        return bytes.fromhex(run.decode())
    return bytes.fromhex(b"".join(digits.zfill(2) for digits in _DIGITS.findall(run)).decode())


def _after_label(line: bytes, label: bytes) -> int:
    """Where the data begins, if `line` starts with what stood before the F0, but for its numbers."""
    words = label.split() if len(label) <= _LONGEST_LABEL else []
    *own, rest = line.split(None, len(words)) or [b""]
    if not 0 < len(own) == len(words):
        return 0
    start = len(line) - len(rest)
    if not _NUMBERS.fullmatch(label):
        same = _shape(b" ".join(own)) == _shape(b" ".join(words))
    elif max(map(len, words)) > 2:
        same = all(len(new) - len(old) in (0, len(old) > 2) for new, old in zip(own, words, strict=True))
    else:
        # So short a number could be a byte. It is not if it counts lines, or stands in a column of its own.
        counts = words[0].isdigit() and own[0] == b"%0*d" % (len(words[0]), int(words[0]) + 1)
        same = counts or bool(_COLUMN.search(line[:start]) and not _COLUMN.search(rest.strip()[:4]))
    return start if same else 0


def _shape(label: bytes) -> bytes:
    return re.sub(rb"[0-9a-f]+", b"0", label).rstrip(b"[({\"' ")


@dataclass
class _Reader:
    text: bytes
    scan: Scan
    pending: bytearray = field(default_factory=bytearray)
    pending_at: int = 0
    label: bytes = b""
    """What stood before the F0 of the pending message. A log repeats it on each line."""
    failed: bool = False
    """True from a fault until the next message, so that it is reported once."""
    total: int = 0

    def read(self) -> None:
        position = 0
        while match := _LINE.search(self.text, position):
            position = match.end()
            if not self.pending and _FIRST_ROW.match(match[0]):
                position = self._rows(match) or position
                if position != match.end():
                    continue
            self._line(match[0], match.start())
        self._cut()

    def _line(self, line: bytes, at: int) -> None:
        if _COMMENT.match(line):
            return
        position = self._continue(line, at) if self.pending else 0
        if not position and not self.pending:
            position = self._bare(line, at)
        while position < len(line) and not _COMMENT.match(line, position):
            position = self._open(line, at, position)

    def _continue(self, line: bytes, at: int) -> int:
        """Read a line that follows an unfinished message, and return how much of it was used."""
        start = _after_label(line, self.label) if self.label else 0
        self.label = line[:start] or self.label
        start += len(_leading(line, start))
        run = _RUN.match(line, start)
        if run:
            values = _values(run[0])
            if 0xF7 in values or _ENDING.match(line, run.end()):
                self._feed(values, at + start, len(run[0]))
                return self._after_run(line, at, run.end())
        elif _ENDING.match(line, start):
            return len(line)
        if _OTHER_EVENT.search(line) and not _DATA.search(line):
            return len(line)
        if _START.search(line) or _WIDE_START.search(line):
            self._cut()
        else:
            self._fail(line, at, run.end() if run else start)
        return 0

    def _bare(self, line: bytes, at: int) -> int:
        """Read a line of nothing but hex, where a message may begin in the middle of a word."""
        start = len(_leading(line, 0))
        run = _RUN.match(line, start)
        if run and _ENDING.match(line, run.end()):
            values = _values(run[0])
            if values[0] == 0xF0 or not _START.search(run[0]):
                self.label = b""
                self._feed(values, at + start, len(run[0]))
                return run.end()
        return 0

    def _open(self, line: bytes, at: int, position: int) -> int:
        """Read the next message that starts on this line, and return where to look for another."""
        start = _START.search(line, position) or (None if position else _WIDE_START.search(line))
        before = line[position : start.start() if start else None]
        if not self.pending and not self.failed and (tail := _TAIL.search(before)):
            self.failed = True
            report_headless(self.scan, at + position + tail.start())
        if not self.pending and (mistyped := _MISTYPED.search(before)):
            self._fail(line, at, position + mistyped.start())
        if not start:
            return len(line)
        run = _RUN.match(line, start.start())
        if not run:
            return start.end()
        if 0xF7 not in (values := _values(run[0])) and (unpadded := _UNPADDED.match(line, start.start())):
            run, values = unpadded, _values(unpadded[0])
        if len(values) < _SHORTEST and (0xF7 in values or not _ENDING.match(line, run.end())):
            return run.end()
        self._feed(values, at + run.start(), len(run[0]))
        if self.pending:
            self.label = b"" if _NO_LABEL.fullmatch(line, 0, run.start()) else line[: run.start()]
        return self._after_run(line, at, run.end())

    def _after_run(self, line: bytes, at: int, end: int) -> int:
        if not self.pending:
            return end
        if _ENDING.match(line, end):
            return len(line)
        self._fail(line, at, end)
        return end

    def _rows(self, first: re.Match[bytes]) -> int:
        """Read a hex viewer's rows, and return where they end; 0 if these lines are no such rows."""
        rows = _addressed(self.text, first.start())
        row, following = next(rows), next(rows, None)
        bases = [base for base in (16, 10, 8) if following and 0 < following.address(base) <= len(row.values)]
        if not bases:
            return 0
        while following and (step := following.address(bases[0]) - row.address(bases[0])) > 0:
            if following.after_star and row.values:
                limits.check_message(step)
                row.values = row.values[:16] * (step // 16)
            if step > len(row.values):
                break
            self._feed(row.values[:step], row.at, row.size)
            row, following = following, next(rows, None)
        # The column of characters can look like hex, so the last row counts only up to its F7.
        self._feed(row.values[: row.values.rfind(0xF7) + 1] or row.values, row.at, row.size)
        self.failed = bool(self.pending)
        self._cut()
        return row.end

    def _feed(self, values: bytes, at: int, size: int) -> None:
        """Take bytes that were written in `size` characters from `at`."""
        self.total += len(values)
        limits.check_file(self.total)
        position = 0
        for marker in _MARKER.finditer(values):
            offset = at - (-marker.start() * size // len(values))
            if self.pending:
                self.pending += values[position : marker.start()]
            position = marker.end()
            if marker[0] == b"\xf0":
                self._cut()
                self.pending += b"\xf0"
                self.pending_at, self.failed = offset, False
            elif self.pending:
                if len(self.pending) > 1:
                    add_message(self.scan, Message(self.pending_at, bytes(self.pending) + b"\xf7"))
                self.pending.clear()
            elif not self.failed:
                self.failed = True
                report_headless(self.scan, offset)
        if self.pending:
            self.pending += values[position:]

    def _cut(self) -> None:
        if len(self.pending) >= _SHORTEST:
            report_cut(self.scan, self.pending_at, len(self.pending))
        self.pending.clear()

    def _fail(self, line: bytes, at: int, position: int) -> None:
        word = line[position : position + 20].split()[:1]
        self.scan.report(
            at + position,
            f"{b''.join(word).decode()!r} stands inside a message and is no hex byte, so the message was "
            "left out. Correct the text, or add the F7 if the message ends before it.",
        )
        self.pending.clear()
        self.failed = True


def _leading(line: bytes, start: int) -> bytes:
    match = _OPENING.match(line, start)
    return match[0] if match else b""


@dataclass(slots=True)
class _Row:
    digits: bytes
    values: bytes
    at: int
    size: int
    end: int
    after_star: bool
    """hexdump prints a star in place of rows that repeat the one before."""

    def address(self, base: int) -> int:
        try:
            return int(self.digits, base)
        except ValueError:
            return -1


def _addressed(text: bytes, start: int) -> Iterator[_Row]:
    """The lines from `start` on, for as long as each begins with an address."""
    star = False
    for line in _LINE.finditer(text, start):
        if line[0].strip() == b"*":
            star = True
            continue
        address = _ADDRESS.match(line[0])
        if not address:
            return
        run = _RUN.match(line[0], address.end())
        digits = run[0] if run else b""
        yield _Row(address[1], _values(digits), line.start() + address.end(), len(digits), line.end(), star)
        star = False
