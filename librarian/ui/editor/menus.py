"""Every action of an editor."""

from librarian.ui.actions import Key, Spec

MENUS: dict[str, list[Spec | None]] = {
    "&File": [
        Spec("save", "&Save", Key.Save, "content-save-outline"),
        Spec("save_as", "Save as &New…", "Ctrl+Shift+S", "", "Save as new"),
        Spec("revert", "&Revert", "Ctrl+R", "restore"),
        None,
        Spec("close", "&Close", "Ctrl+W"),
    ],
    "&Edit": [
        Spec("undo", "&Undo", Key.Undo),
        Spec("redo", "&Redo", Key.Redo),
        None,
        Spec("type", "&Type a Value", "F2"),
        Spec("default", "Reset to &Default", "Ctrl+D"),
        Spec("saved_value", "Back to the &Saved Value", "Ctrl+Shift+D"),
        Spec("lock", "&Lock or Unlock This Group", "Ctrl+L"),
        None,
        Spec("compare", "&Compare", "Ctrl+B", "compare-horizontal", checkable=True),
        Spec("differences", "List the C&hanges…", "Ctrl+Shift+B"),
        Spec("vary", "&Vary…", "Ctrl+J", "dice-multiple-outline", "Vary…", True),
        Spec("morph", "&Morph…", "Ctrl+Shift+J", "transition", "Morph…", True),
    ],
    "&Play": [
        Spec("note", "Play a &Note", "Ctrl+P", "music-note", "Note"),
        Spec("chord", "Play a &Chord", "Ctrl+Shift+P", "piano", "Chord"),
        Spec("panic", "&Panic: All Notes Off", "Ctrl+.", "volume-off", "Panic"),
        None,
        Spec("live", "&Live Editing", "Ctrl+Shift+L", checkable=True),
        Spec("resend", "&Send the Whole Sound Again", "F5", "refresh", "Try again"),
    ],
    "&Learn": [
        Spec("learn", "&Learn a Field…", "Ctrl+T"),
        Spec("forget", "&Forget a Field…"),
        Spec("import_fields", "&Import Fields…", "Ctrl+I"),
        Spec("export_fields", "&Export Learned Fields…", "Ctrl+E"),
        None,
        Spec("survey", "&Survey Parameters…", "Ctrl+U"),
    ],
    "&View": [
        Spec("filter", "&Filter Fields", Key.Find),
        Spec("next_part", "&Next Part", "Ctrl+]"),
        Spec("previous_part", "&Previous Part", "Ctrl+["),
        Spec("unfold", "&Open All Groups", "Ctrl+Shift+O"),
        Spec("fold", "Fold &All Groups", "Ctrl+Shift+F"),
        None,
        Spec("dismiss", "&Dismiss Notices", "Ctrl+K"),
    ],
}
