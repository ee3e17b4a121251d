"""The simulation's compiled part, apart so that edits to the other studies do not recompile it."""
