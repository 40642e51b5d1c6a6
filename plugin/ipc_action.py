"""KiCad's entry point for the IPC action."""

if __name__ == "__main__":
    from kicad_impedance.editor._ipc_action import main

    main()
