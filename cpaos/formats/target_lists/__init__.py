"""The parts of the target reader: map files, column names, cells and rows."""
