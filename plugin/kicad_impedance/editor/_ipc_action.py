"""Shows the dialog from the process that KiCad starts for an IPC action."""

from __future__ import annotations

import wx

from ._host import NAME


def main() -> None:
    app = wx.App()
    try:
        from ._dialog import ImpedanceDialog
        from ._ipc_host import IpcHost

        ImpedanceDialog(None, IpcHost()).Show()
    except Exception as error:
        # KiCad shows nothing that an action prints.
        remedy = "In the PCB editor's plugin preferences, recreate this plugin's environment."
        message = f"The plugin could not start: {error}\n\n{remedy}"
        wx.MessageBox(message, NAME, wx.ICON_ERROR)
        return
    app.MainLoop()
