"""How work is run: compiling, threads, clocks and progress."""
