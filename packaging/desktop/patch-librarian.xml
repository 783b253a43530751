<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-midi-sysex">
    <comment>MIDI SysEx dump</comment>
    <icon name="patch-librarian"/>
    <glob pattern="*.syx"/>
  </mime-type>
</mime-info>
